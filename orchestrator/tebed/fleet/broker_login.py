"""The embedded broker's one account, as an amqtt plugin."""

import hmac
from dataclasses import dataclass, field

from amqtt.plugins.base import BaseAuthPlugin
from amqtt.session import Session


class Login(BaseAuthPlugin):
    @dataclass
    class Config:
        username: str | None = None  # None admits everyone, which the lab's file allows on loopback only
        password: str | None = field(default=None, repr=False)

    async def authenticate(self, *, session: Session) -> bool:
        username, password = self._get_config_option("username"), self._get_config_option("password")
        if username is None:
            return True
        offered = (session.password or "").encode()
        return hmac.compare_digest(offered, password.encode()) and session.username == username
