"""A tracker's token: where it comes from, how it is sent, and how it is kept out of messages."""

from __future__ import annotations

import os
from base64 import b64encode
from dataclasses import dataclass, field, replace
from typing import Self
from urllib.parse import quote_plus

from bayes_srgm.errors import InputError


@dataclass(frozen=True)
class Token:
    """A secret from the environment. It is false if the variable is not set, and the reading is then anonymous."""

    variable: str
    secret: str = field(default="", repr=False)
    headers: dict[str, str] = field(default_factory=dict, repr=False)
    parameters: dict[str, str] = field(default_factory=dict, repr=False)

    @classmethod
    def from_environment(cls, *variables: str) -> Self:
        """The first of these variables that is set."""
        for variable in variables:
            secret = os.environ.get(variable, "").strip()
            if not (secret.isascii() and secret.isprintable()):
                raise InputError(f"{variable} holds a line break or a character that no token has. Copy it again.")
            if secret:
                return cls(variable, secret)
        return cls(variables[0])

    def __bool__(self) -> bool:
        return bool(self.secret)

    def in_header(self, name: str, value: str | None = None) -> Self:
        return replace(self, headers={name: value or self.secret}) if self else self

    def as_bearer(self) -> Self:
        return self.in_header("Authorization", f"Bearer {self.secret}")

    def as_password(self, user: str) -> Self:
        login = b64encode(f"{user}:{self.secret}".encode()).decode()
        return self.in_header("Authorization", f"Basic {login}")

    def in_parameter(self, name: str) -> Self:
        return replace(self, parameters={name: self.secret}) if self else self

    def hidden_in(self, text: str) -> str:
        """The text without the secret, in any form in which it was sent. Servers do quote requests in their errors."""
        sent = [value.split()[-1] for value in self.headers.values()]
        for form in filter(None, (*sent, self.secret, quote_plus(self.secret))):
            text = text.replace(form, "***")
        return text

    @property
    def remedy(self) -> str:
        if self:
            return f"Check that {self.variable} holds a token that has not expired and may read these bugs."
        return f"If these bugs need a login, put a token that may read them in {self.variable}."
