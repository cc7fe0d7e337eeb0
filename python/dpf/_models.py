"""The CVXPY models among the agents of one solve. This module does not load CVXPY."""

from typing import TYPE_CHECKING, Any

from ._parts import Parts

if TYPE_CHECKING:
    from ._cvxpy.variables import Held


class Models:
    """Checks that variables of one name have one shape, and writes a solution back to them.

    `is_whole` says that `parts` are those of all agents, and not of one agent of a network.
    """

    def __init__(self, parts: list[Parts], is_whole: bool) -> None:
        self._parts, self._is_whole = parts, is_whole
        # For each name, the CVXPY variables that have it, by their `id`.
        self._variables: dict[str, dict[int, Held]] = {}
        for own in parts:
            for held in own.model.variables if own.model else ():
                namesakes = self._variables.setdefault(held.key, {})
                next(iter(namesakes.values()), held).check_against(held)
                namesakes.setdefault(held.variable.id, held)

    def unpack(self, fields: dict[str, Any]) -> None:
        """Give the values their shapes, and set those of CVXPY's variables and constraints."""
        if not any(own.model for own in self._parts):
            return
        flat, diagnosis = fields["values"], fields["diagnosis"]
        values = {
            name: flat[name] for own in self._parts if not own.model for name in own.variables or ()
        }
        has_point = diagnosis not in ("infeasible", "unbounded")
        for namesakes in self._variables.values():
            first = next(iter(namesakes.values()))
            values[first.variable.name()] = value = first.value(flat, self._is_whole)
            for held in namesakes.values():
                held.save(value if has_point else None)
        for own, duals in zip(self._parts, fields["duals"], strict=True):
            if own.model:
                own.model.save(flat, duals, fields["status"], diagnosis)
        fields["values"] = values
