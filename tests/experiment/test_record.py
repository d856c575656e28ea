"""What a record keeps of the events."""

from tebed.experiment.record import FORMAT, Recorder, recorded_fleet
from tebed.fleet.stream import EventStream
from tools.rigs.messages import status


def test_the_last_counters_are_kept_though_ranges_follow_them(tmp_path):
    recorder = Recorder(tmp_path)
    stream = EventStream({1: "1", 2: "2"}, lambda event: recorder({"t": 0, **event}), print)
    header = {"format": FORMAT, "name": "run", "algorithm": "te", "boards": "", "record": None}
    recorder({"t": 0, "type": "run", **header})
    for received in (1, 50):
        stream.take("1", "status", status(counters={"received": received}), 0)
        stream.take("1", "event", {"type": "ranges", "boot": 7, "ms": 0, "ranges": [[2, 1500]]}, 0)
    recorder({"t": 1, "type": "result", "passed": True, "error": None})
    recorder.close()
    assert recorded_fleet(tmp_path).nodes["1"].count("received") == 50
