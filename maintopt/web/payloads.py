"""The JSON that the server sends to the page."""

from typing import Literal, TypedDict


class PlacedMistake(TypedDict):
    screen: Literal["register", "settings"]
    text: str
    beside: str
    """The shorter text that stands beside the field or the cell."""
    field: tuple[str, ...] | None
    table: str | None
    """The scenario's key for the table that it is in."""
    column: str | None
    line: int | None
    pin: int | None
    """Its position among the scenario's pins."""


class PlacedWarning(TypedDict):
    text: str
    file: str | None
    """The table's file that it is about; None if it is about the settings."""


class Period(TypedDict):
    name: str
    column: str
    stage: str


class ComponentRow(TypedDict):
    row: int
    name: str
    description: str
    area: str
    crew: str
    actions: list[str]


class CalendarLayout(TypedDict):
    unit: str
    noun: str
    """What a row is."""
    has_comparison: bool
    """There is a programme of today's, or an issued plan."""
    periods: list[Period]
    headings: list[tuple[str, int]]
    """Each text above the periods, and how many of them it spans."""
    crews: list[str]
    areas: list[str]
    components: list[ComponentRow]


class ComparedFigure(TypedDict):
    name: str
    span: str
    """The periods that it covers; empty without a lookahead."""
    text: str
    change: str
    tone: Literal["better", "worse", "neutral"]


class PlacedBreach(TypedDict):
    text: str
    row: int | None
    period: int | None


class LoadRow(TypedDict):
    name: str
    label: str
    used: list[float]
    capacity: list[float | None]
    over: list[int]


class YearSpend(TypedDict):
    name: str
    provisional: bool
    spend: float
    budget: float | None
    text: str


class Membership(TypedDict):
    name: str
    degree: float
    text: str


class Remarks(TypedDict):
    warnings: list[str]
    cautions: list[str]
    """Those of the warnings that change the meaning of the answer, and stand open beside it."""


class PricedPlan(Remarks):
    rows: list[str]
    before: list[str] | None
    marks: list[str]
    pins: list[tuple[int, int]]
    """The row and the period of each fixed decision."""
    plant_stops: list[int]
    figures: list[ComparedFigure]
    comparison: str
    """What the changes of the figures are against, and whether they may be chance."""
    memberships: list[Membership]
    metrics: dict[str, float | None]
    verdict: str
    certainty: str
    tone: str
    breach_count: int
    breaches: list[PlacedBreach]
    loads: list[LoadRow]
    years: list[YearSpend]


class SearchProgress(TypedDict, total=False):
    note: str
    has_answer: bool
    figures: dict[str, str]
    point: list[float | None] | Literal[False]
    """The seconds, the objective and the bound."""
    jobs: list[int]
    """Of each period, in the best plan so far."""


class SearchState(SearchProgress):
    number: int
    kind: str
    span: str
    running: bool
    stopping: bool
    seconds: float
    history: list[list[float | None]]
    messages: list[str]


class TableColumn(TypedDict):
    label: str
    numeric: bool
    cells: list[str]


class ShownTable(TypedDict):
    title: str
    note: str
    columns: list[TableColumn]


class PlanChoice(TypedDict):
    name: str
    hedged: bool


class Labelled(TypedDict):
    name: str
    label: str


class FrontPoint(TypedDict):
    values: list[float]
    about: str
    """The values with their names, for the point's mark."""
    proven: bool
    role: str


class PointColumn(TypedDict):
    label: str
    span: str
    """The periods that it covers; empty without a lookahead."""
    cells: list[str]


class Summary(TypedDict):
    headline: str
    verdict: str
    certainty: str
    tone: str
    warnings: list[str]
    complete: bool
    """False if it was stopped before its end."""


class StudyRequest(TypedDict):
    rates: str | None
    """None to compare the file's named scenarios."""
    scenarios: list[str]
    hedge: Literal["regret", "mean"]


class ShownStudy(Summary):
    request: StudyRequest
    choices: list[PlanChoice]
    no_hedge: str
    """Why none was looked for."""
    tables: list[ShownTable]


class ShownFront(Summary):
    objectives: list[str]
    """Those that were asked for. An axis may stand for one that is too small to read."""
    axes: list[Labelled]
    points: list[FrontPoint]
    columns: list[PointColumn]
    today: FrontPoint | None
    note: str


class FormField(TypedDict):
    path: tuple[str, ...]
    label: str
    help: str
    choices: tuple[str, ...]
    default: str
    text: str
    example: str


class FormSection(TypedDict):
    name: str
    fields: list[FormField]


class Form(TypedDict):
    sections: list[FormSection]
    groups: list[FormSection]
    groups_not_shown: int
    possible_groups: list[str]


class ShownPlant(TypedDict):
    key: str
    name: str
    unsaved: str
    """Why its last change is not on disk; empty if it is."""
    notes: list[str]


class ListedPlant(TypedDict):
    key: str
    name: str
    saved: str
    fault: str


class PlantList(TypedDict):
    folder: str
    plants: list[ListedPlant]


TableKey = Literal["tasks", "assets", "components"]


class GridColumn(TypedDict):
    id: str
    """Its letters in a file, or its key in the scenario."""
    heading: str
    role: str | None
    about: str


class DoubtChoice(TypedDict):
    condition: str
    outcome: str
    columns: dict[str, str]
    ignore: list[str]


class GridDoubt(TypedDict):
    heading: str | None
    text: str
    choices: list[DoubtChoice]


class Grid(TypedDict):
    key: TableKey
    title: str
    file: str | None
    """None where the scenario lists the rows itself."""
    sheet: str
    is_edited: bool
    columns: list[GridColumn]
    role_names: dict[str, str]
    """In words, by each key that a column may have."""
    roles: dict[str, str]
    """What each means."""
    first_line: int
    """The number of the first of `rows`. In a file, the header is just above."""
    rows: list[list[str]]
    doubts: list[GridDoubt]
    lost_columns: list[str]
    """Those that were given a role or left out, and that the file no longer has."""
    reading: list[FormField]


class PageState(TypedDict, total=False):
    """All that the page shows, or the part of it that a command has changed."""

    revision: int
    plant: ShownPlant
    file: str | None
    register_file: str | None
    """That of the tasks or, with none, of the components."""
    missing_files: list[str]
    mistakes: list[PlacedMistake]
    warnings: list[PlacedWarning]
    tables: list[Grid]
    form: Form
    layout: CalendarLayout | None
    named_scenarios: list[str]
    rate_unit: str
    objectives: list[Labelled]
    study: ShownStudy
    front: ShownFront
    plan: PricedPlan | None
    has_plan: bool
    pin_count: int
    can_undo: bool
    can_redo: bool
    outdated: list[str]
    search: SearchState | None
