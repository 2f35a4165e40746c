"""What the page may ask for: each command's schema, and what it does to the workspace."""

import datetime
from dataclasses import replace
from functools import partial
from typing import Annotated, ClassVar, Literal

from pydantic import BaseModel, Field, StringConstraints

from maintopt.models.schedule.work_order import WorkOrder
from maintopt.scenarios import examples
from maintopt.web import history, table_edits
from maintopt.web.alternatives import scenario_names
from maintopt.web.form import with_group, with_text
from maintopt.web.inputs import Inputs, scratch_folder
from maintopt.web.opening import open_upload, with_plan_file
from maintopt.web.payloads import PageState, TableKey
from maintopt.web.renaming import with_edited_cells
from maintopt.web.state import CellEdit, State
from maintopt.web.time_units import is_conversion, with_time_unit
from maintopt.web.workspace import Workspace


class Command(BaseModel):
    """The body of a POST. The reply is all that the page shows, unless `run` returns another."""

    is_edit: ClassVar[bool] = True
    """An edit must quote the revision that it was made on."""

    def run(self, workspace: Workspace) -> PageState | None:
        raise NotImplementedError


class SwitchPlant(Command):
    is_edit = False
    key: str

    def run(self, workspace: Workspace) -> None:
        workspace.switch(self.key)


class RenamePlant(Command):
    is_edit = False
    key: str
    name: Annotated[str, StringConstraints(strip_whitespace=True, min_length=1, max_length=200)]

    def run(self, workspace: Workspace) -> None:
        workspace.rename(self.key, self.name)


class DeletePlant(Command):
    key: str

    def run(self, workspace: Workspace) -> None:
        workspace.delete(self.key)


class OpenExample(Command):
    is_edit = False
    name: str

    def run(self, workspace: Workspace) -> None:
        with scratch_folder({}) as folder:
            inputs = Inputs.of_file(examples.example(self.name, folder))
        workspace.open(inputs)


class ChangeInputs(Command):
    def run(self, workspace: Workspace) -> None:
        workspace.change(lambda state: state.with_inputs(self.changed(state.inputs)))

    def changed(self, inputs: Inputs) -> Inputs:
        raise NotImplementedError


class SetField(ChangeInputs):
    path: tuple[str, ...]
    text: str
    convert: bool = True
    """With another time unit: whether lengths of time stay, or their numbers."""

    def changed(self, inputs: Inputs) -> Inputs:
        if self.path == ("time_unit",) and self.convert and is_conversion(inputs, self.text):
            return with_time_unit(inputs, self.text)
        return replace(inputs, scenario=with_text(inputs.editable_scenario(), self.path, self.text))


class SetGroup(Command):
    name: str
    present: bool

    def run(self, workspace: Workspace) -> None:
        workspace.change(
            lambda state: state.with_scenario(with_group(state.inputs.scenario, self.name, self.present))
        )


class SetColumns(ChangeInputs):
    table: TableKey = "components"
    columns: dict[str, str] = Field(default_factory=dict)
    ignore: list[str] = Field(default_factory=list)

    def changed(self, inputs: Inputs) -> Inputs:
        return table_edits.with_columns(inputs, self.table, self.columns, self.ignore)


class SetCells(Command):
    table: TableKey
    cells: list[table_edits.TypedCell]

    def run(self, workspace: Workspace) -> None:
        workspace.change(
            lambda state: with_edited_cells(
                state, table_edits.with_cells(state.inputs, self.table, self.cells)
            )
        )


class RemoveRow(ChangeInputs):
    table: TableKey
    line: int

    def changed(self, inputs: Inputs) -> Inputs:
        return table_edits.without_row(inputs, self.table, self.line)


class AddColumn(ChangeInputs):
    table: TableKey
    role: str

    def changed(self, inputs: Inputs) -> Inputs:
        return table_edits.with_new_column(inputs, self.table, self.role)


class ReadAsTasks(ChangeInputs):
    def changed(self, inputs: Inputs) -> Inputs:
        return table_edits.as_tasks(inputs)


class RemovePin(Command):
    position: int

    def run(self, workspace: Workspace) -> None:
        def without(state: State) -> State:
            pins = state.inputs.scenario.get("fixed", ())
            return state.with_pins([pin for at, pin in enumerate(pins) if at != self.position])

        workspace.change(without)


class Edit(Command):
    cells: list[CellEdit]

    def run(self, workspace: Workspace) -> PageState:
        workspace.change(lambda state: state.edited(self.cells))
        return workspace.describe_plan()


class RemovePins(Command):
    def run(self, workspace: Workspace) -> None:
        workspace.change(lambda state: state.keeping(pins_set_aside=()).with_pins([]))


class IssuePlan(Command):
    def run(self, workspace: Workspace) -> None:
        workspace.change(history.issued)


class ClosePast(Command):
    last_day: datetime.date | None

    def run(self, workspace: Workspace) -> None:
        workspace.change(lambda state: history.closed_through(state, self.last_day))


class RecordOrders(Command):
    removed: list[WorkOrder] = Field(default_factory=list)
    added: list[WorkOrder] = Field(default_factory=list)

    def run(self, workspace: Workspace) -> None:
        workspace.change(lambda state: history.with_orders(state, self.removed, self.added))


class Step(Command):
    back: bool

    def run(self, workspace: Workspace) -> None:
        workspace.step(self.back)


class Solve(Command):
    def run(self, workspace: Workspace) -> None:
        workspace.solve()


class Study(Command):
    rates: str | None = None
    scenarios: list[str] | None = None
    hedge: Literal["regret", "mean"] = "regret"

    def run(self, workspace: Workspace) -> None:
        names = scenario_names(workspace.state.inputs) if self.scenarios is None else self.scenarios
        workspace.study({"rates": self.rates, "scenarios": names, "hedge": self.hedge})


class Front(Command):
    objectives: Annotated[list[str], Field(min_length=2, max_length=2)]

    def run(self, workspace: Workspace) -> None:
        workspace.front(self.objectives)


class Take(Command):
    kind: Literal["study", "front"]
    position: int

    def run(self, workspace: Workspace) -> None:
        workspace.take(self.kind, self.position)


class Stop(Command):
    is_edit = False
    at_once: bool = False

    def run(self, workspace: Workspace) -> PageState:
        workspace.runner.stop(self.at_once)
        return {"search": workspace.describe_search()["search"]}


class Upload(BaseModel):
    """The query of an upload, whose body is the file."""

    name: Annotated[str, Field(min_length=1)]
    role: Literal["new", "register", "table", "tasks", "assets", "components", "plan", "orders"] = "new"

    def run(self, workspace: Workspace, content: bytes) -> None:
        if self.role == "new":
            workspace.open(open_upload(self.name, content))
        else:
            workspace.change(partial(self._added, content))

    def _added(self, content: bytes, state: State) -> State:
        if self.role == "orders":
            return history.with_order_file(state, self.name, content)
        if self.role != "plan":
            key = {"register": state.inputs.main_table, "table": None}.get(self.role, self.role)
            return state.with_inputs(state.inputs.with_table(self.name, content, key))
        return with_plan_file(state, self.name, content)


COMMANDS: dict[str, type[Command]] = {
    "switch": SwitchPlant,
    "rename": RenamePlant,
    "delete": DeletePlant,
    "example": OpenExample,
    "field": SetField,
    "group": SetGroup,
    "columns": SetColumns,
    "cells": SetCells,
    "remove_row": RemoveRow,
    "add_column": AddColumn,
    "as_tasks": ReadAsTasks,
    "remove_pin": RemovePin,
    "edit": Edit,
    "unpin": RemovePins,
    "issue": IssuePlan,
    "close": ClosePast,
    "orders": RecordOrders,
    "step": Step,
    "solve": Solve,
    "study": Study,
    "front": Front,
    "take": Take,
    "stop": Stop,
}
