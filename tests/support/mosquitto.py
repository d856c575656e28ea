"""A Mosquitto of the test's own, on loopback."""

import signal
import socket
import subprocess

from tests.support.paths import tool


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


class Mosquitto:
    def __init__(self, folder, password=None, settings=""):
        """With a password, the user is "lab"."""
        self.port = free_port()
        self._settings = folder / "mosquitto.conf"
        access = "allow_anonymous true"
        if password:
            passwords = folder / "passwords"
            passwords.write_text(f"lab:{password}\n", encoding="utf-8")
            subprocess.run([tool("mosquitto_passwd"), "-U", passwords], check=True, capture_output=True)
            access = f"password_file {passwords}"
        self._settings.write_text(
            f"listener {self.port} 127.0.0.1\n{access}\n{settings}\n"
            "user root\nlog_dest stderr\nlog_type information\n"  # root would lose the right to read here
        )

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.kill()

    def start(self):
        self._process = subprocess.Popen([tool("mosquitto"), "-c", self._settings], stderr=subprocess.PIPE)
        assert any(b"running" in line for line in self._process.stderr), "mosquitto did not start"

    def kill(self):
        self._process.kill()
        self._process.wait()
        self._process.stderr.close()

    def stall(self):
        self._process.send_signal(signal.SIGSTOP)

    def resume(self):
        self._process.send_signal(signal.SIGCONT)

    def publish(self, topic, payload, *options):
        command = [
            tool("mosquitto_pub"),
            "-h",
            "127.0.0.1",
            "-p",
            str(self.port),
            "-q",
            "1",
            "-t",
            topic,
            "-s",
        ]
        subprocess.run([*command, *options], input=payload, check=True)
