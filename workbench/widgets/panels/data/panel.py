"""The Data panel."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

import ipywidgets
import pandas as pd

from workbench.core.errors import InputError, Warn, printable
from workbench.formats.files import in_natural_order
from workbench.project.picks.imports import counted
from workbench.project.project import Project
from workbench.survey.ground import Ground
from workbench.survey.notes import as_notes
from workbench.survey.picks import STATION_COLUMNS
from workbench.survey.positions import OPTIONAL_POSITIONS, with_all_positions
from workbench.widgets.kit.controls import button, legend_html, row, show_if
from workbench.widgets.kit.fields import NumberField
from workbench.widgets.kit.panel import Panel
from workbench.widgets.kit.path_field import PathField
from workbench.widgets.panels.data import summary
from workbench.widgets.panels.data.findings import FindingList
from workbench.widgets.panels.data.forms import PickForm, RecordForm
from workbench.widgets.panels.data.geometry_table import GeometryTable
from workbench.widgets.panels.data.geometry_views import (
    CHART_COLORS,
    GROUND_COLORS,
    GroundView,
    StackingChart,
)


class DataPanel(Panel):
    """Brings records, topography and picks into a project, and shows what it holds.

    Each button calls the `Project` method of the same meaning, and the panel follows those calls
    wherever they are made.

    Parameters
    ----------
    project : Project
        It may be empty.

    Attributes
    ----------
    findings
        What the records contradict in their headers, each with a button for its cure.
    summary, warnings
        Their `value`s are HTML: what the project holds, and what should be checked.
    files
        The list of records.
    geometry
        The table in which shots, receivers and traces are corrected.

    Examples
    --------
    >>> _ = wb.write_picks(wb.synthetic_picks(wb.Sketch.flat(100, [30], [1000])), "synthetic.csv")
    >>> panel = wb.DataPanel(wb.open_project("line"))
    >>> _ = panel.project.import_picks("synthetic.csv")
    >>> panel.refresh()
    >>> "9 shots and 48 receivers" in panel.summary.value
    True
    >>> panel.close()
    """

    def __init__(self, project: Project) -> None:
        super().__init__()
        self.project = project
        self._overwriting: Path | None = None
        self._shown_traces: object = None
        self._shown_water: object = None
        self._refresh_soon = self._debounced(self._refresh, delay=0.4, patience=3)
        self.children = [*self._build_inputs(), self.status, self._build_views()]
        self.add_class("wb-data")
        self._subscribe(project, self._refresh_soon, "traces", "picks")
        self.refresh()

    def refresh(self) -> None:
        """Show the project as it is now. Otherwise that happens a moment after each change."""
        self._refresh_soon()
        self._refresh_soon.flush()

    def _build_inputs(self) -> list[ipywidgets.Widget]:
        self.buttons = {
            name: self._button(name, tooltip, action)
            for name, tooltip, action in [
                ("Add records", "Refer to these files; they are never changed", self._add_records),
                ("Load topography", "Put the stations on this ground", self._load_topography),
                ("Load deviation", "Move stations onto their holes' paths", self._load_deviation),
                ("Import picks", "Match picks to traces by position", self._import_picks),
                ("Export picks", "Write all picks, in the format of the name", self._export_picks),
                ("Remove records", "Forget the chosen files; picks are kept", self._remove_records),
                ("Remove topography", "Use the headers' elevations", self._remove_topography),
                ("Set water", "Cover the ground up to this level; empty is dry", self._set_water),
                ("Relink records", "Find the missing records by their content", self._relink),
                ("Undo import", "Take back the import just made", self._undo_import),
            ]
        }

        def field(label: str, placeholder: str, action: str) -> PathField:
            home, several = self.project.folder, label == "Records"
            go = self.buttons[action]
            return PathField(label, placeholder, home, self.status, go, several=several)

        self.records_path = field(
            "Records",
            "SEG-Y, SU, SEG-2, miniSEED or SAC: a file, a folder or shots/*.sgy",
            "Add records",
        )
        self.topography_path = field(
            "Topography", "A table of distance and elevation, in m", "Load topography"
        )
        self.picks_path = field(
            "Picks", ".csv, .sgt, tx.in, tomo2d, .vs, picks.dat or bare columns", "Import picks"
        )
        self.export_path = field(
            "Export to", ".csv, .sgt, .in, .tomo2d, .vs, .txt or picks.dat", "Export picks"
        )
        self.moved_path = field("Moved to", "The folder that holds them now", "Relink records")
        self.export_path.text.value = str(self.project.folder / "picks.csv")
        self.export_path.text.observe(lambda _: self._ask_to_overwrite(None), "value")
        fields = self.records_path, self.topography_path, self.picks_path
        records = self.record_form = RecordForm(self.project.folder, self.status)
        picks = self.pick_form = PickForm(
            self.project.folder, self.status, self.buttons["Undo import"]
        )
        self.timing, self.header_bytes = records.timing, records.header_bytes
        self.pick_error, self.first_phases = picks.error, picks.first_phases
        self.time_unit, self.replace_all = picks.time_unit, picks.replace_all
        self.deviation_path = field(
            "Deviation", "Of boreholes: a table of depth, inclination, azimuth", "Load deviation"
        )
        rows = records, ipywidgets.VBox([self._water_options(), self.deviation_path]), picks
        for path, options in zip(fields, rows, strict=True):
            path.add_options(options)
        self.records_path.options.tooltip = "Station files, shot times, components and timing"
        self.topography_path.options.tooltip = "Water, and the deviation of boreholes"
        self.picks_path.options.tooltip = "Errors, units and station files"
        return [*fields, self.export_path]

    def _water_options(self) -> ipywidgets.Widget:
        self.water_level = NumberField("Water level (m)", "Its elevation", 185, "dry")
        usual = f"{Ground.water_velocity:g}"
        self.water_velocity = NumberField("Water velocity (m/s)", "", 212, usual)
        return row(self.water_level, self.water_velocity, self.buttons["Set water"])

    def _build_views(self) -> ipywidgets.Widget:
        self.summary = ipywidgets.HTML(layout={"flex": "1 1 0", "min_width": "0"})
        self.warnings = ipywidgets.HTML(layout={"flex": "1 1 0", "min_width": "0"})
        self.ground_view, self.chart = GroundView(self.status), StackingChart(self.status)
        plots = [
            ipywidgets.VBox(
                [ipywidgets.HTML(legend_html(colors), layout={"margin": "0 0 0 62px"}), plot],
                layout={"flex": f"{share} 1 0", "min_width": "0"},
            )
            for plot, colors, share in [
                (self.ground_view, GROUND_COLORS, 3),
                (self.chart, CHART_COLORS, 2),
            ]
        ]
        self.files = ipywidgets.SelectMultiple(rows=8, layout={"width": "auto"})
        removal = row(self.buttons["Remove records"], self.buttons["Remove topography"])
        self.geometry = GeometryTable(self.project, self.status, self._perform, self.refresh)
        self.findings = FindingList(self.project, self.status, self._perform)
        self._closers.append(self.findings.close)
        facts = ipywidgets.HBox([self.summary, self.warnings])
        overview = [self.findings, facts, ipywidgets.HBox(plots)]
        views = {
            "Overview": ipywidgets.VBox(overview),
            "Geometry table": self.geometry,
            "Files": ipywidgets.VBox([self.files, removal, self.moved_path]),
        }
        self.views = ipywidgets.Tab(list(views.values()), titles=list(views))
        self.views.observe(lambda _: self.refresh(), "selected_index")
        return self.views

    def _button(self, label: str, tooltip: str, action: Callable[[Warn], str]) -> ipywidgets.Button:
        made = button(label, tooltip, partial(self._perform, action), self.status)
        made.layout.width = "156px"
        return made

    def _perform(self, action: Callable[[Warn], str]) -> None:
        """Call an action, and show its outcome, its remarks and the project as it is then."""
        remarks: list[str] = []
        self.status.info("Working…")
        self.status.report(action(remarks.append), as_notes(remarks))
        self.refresh()

    def _add_records(self, warn: Warn) -> str:
        files, traces = len(self.project.files), len(self.project.traces)
        options = self.record_form.read()
        self.project.add_traces(self.records_path.paths(), **options, warn=warn)
        self.records_path.hide_browser()
        files, traces = len(self.project.files) - files, len(self.project.traces) - traces
        if options["shot_times"]:
            return f"Cut the gathers. The project has {counted(len(self.project.traces), 'trace')}."
        if not files:
            given = any(value is not None and value is not False for value in options.values())
            return "These records are already in the project." + " They took the options." * given
        return f"Added {counted(traces, 'trace')} from {counted(files, 'file')}."

    def _remove_records(self, _warn: Warn) -> str:
        chosen = self.files.value
        if not chosen:
            raise InputError("no records are chosen", cure="Click them in the list first.")
        self.project.remove_traces(chosen)
        return f"Removed {counted(len(chosen), 'file')} from the project. Their picks are kept."

    def _relink(self, warn: Warn) -> str:
        found = self.project.relink(self.moved_path.paths())
        self.moved_path.hide_browser()
        if left := sum(not path.is_file() for path in self.project.files):
            warn(f"Still missing: {counted(left, 'file')}, whose content is nowhere below there.")
        return f"Found {counted(found, 'missing file')}."

    def _set_water(self, _warn: Warn) -> str:
        level, velocity = self.water_level.number, self.water_velocity.number
        self.project.set_water(level, Ground.water_velocity if velocity is None else velocity)
        return "The line is dry." if level is None else f"Water reaches up to z = {level:g} m."

    def _load_topography(self, warn: Warn) -> str:
        path = self.topography_path.path()
        self.project.set_topography(path, warn=warn)
        self.topography_path.hide_browser()
        return f"The ground is now that of {path.name}."

    def _load_deviation(self, warn: Warn) -> str:
        path = self.deviation_path.path()
        self.project.geometry.load_deviation(path, warn=warn)
        self.deviation_path.hide_browser()
        return f"The holes now follow {path.name}."

    def _remove_topography(self, _warn: Warn) -> str:
        self.project.set_topography(None)
        return "Removed the topography."

    def _import_picks(self, warn: Warn) -> str:
        summary = self.project.import_picks(
            self.picks_path.path(), **self.pick_form.read(), warn=warn
        )
        self.picks_path.hide_browser()
        return str(summary)

    def _undo_import(self, _warn: Warn) -> str:
        edit = self.project.undo() if self._just_imported() else None
        return f"Undid {edit.description}." if edit else "The last edit was no import."

    def _just_imported(self) -> bool:
        return (self.project.next_undo or "").startswith("import")

    def _export_picks(self, warn: Warn) -> str:
        path = self.export_path.path()
        if path.is_file() and path != self._overwriting:
            self._ask_to_overwrite(path)
            warn(f"{path} exists. Press Overwrite to replace it, or change the name.")
            return ""
        count = self.project.export_picks(path, warn=warn)
        self._ask_to_overwrite(None)
        self.export_path.hide_browser()
        return f"Wrote {counted(count, 'pick')} to {path.absolute()}."

    def _ask_to_overwrite(self, path: Path | None) -> None:
        self._overwriting, export = path, self.buttons["Export picks"]
        export.description = "Overwrite" if path else "Export picks"
        export.button_style = "warning" if path else ""

    def _refresh(self) -> None:
        project = self.project
        traces, picks = project.traces.table, project.picks_by_trace
        columns = [*STATION_COLUMNS, *OPTIONAL_POSITIONS]
        stations = pd.concat(
            [with_all_positions(table)[columns] for table in (traces, picks[picks.index < 0])]
        )
        self.summary.value = summary.counts(project, stations)
        self.warnings.value = summary.warning_list(as_notes(project.warnings))
        show_if(self.warnings.value, self.warnings)
        self.buttons["Undo import"].disabled = not self._just_imported()
        if self.views.children[self.views.selected_index or 0] is self.geometry:
            self.geometry.show()
        # Most refreshes come after an edit of the picks, and then the stations need no redrawing.
        moved, self._shown_traces = traces is not self._shown_traces, traces
        self.chart.show(traces, picks, moved=moved)
        if moved:
            self._show_stations(stations)

    def _show_stations(self, stations: pd.DataFrame) -> None:
        project, ground = self.project, self.project.ground
        self.ground_view.show(stations, ground)
        if ground is not None and (ground.water_level, ground.water_velocity) != self._shown_water:
            self._shown_water = level, velocity = ground.water_level, ground.water_velocity
            self.water_level.write(level)
            self.water_velocity.write(None if level is None else velocity)
        files = tuple(
            (printable(f"{path}{'' if path.is_file() else '   (missing)'}"), path)
            for path in in_natural_order(project.files)
        )
        if files != self.files.options:
            self.files.options = files
        self.buttons["Remove topography"].disabled = project.topography is None
