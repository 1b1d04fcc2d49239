"""What is known at one point of an expression."""

from collections.abc import Mapping
from typing import NamedTuple

from airlane_dsl.messages import Place
from airlane_dsl.resolving.terms import Term
from airlane_dsl.syntax.tree import Syntax


class Scope(NamedTuple):
    #: Loop variables, and the arguments of a let.
    names: Mapping[str, Term]
    #: Inside a library, the user's call: faults are shown there.
    call: Place | None = None

    def place(self, syntax: Syntax) -> Place:
        return self.call or syntax.place


TOP = Scope({})
