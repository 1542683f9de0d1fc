"""The ``stanchion`` command. Numerical libraries load only inside the commands that need them."""

import io
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from stanchion import AnalysisError, InputError, __version__

if TYPE_CHECKING:
    from stanchion.report.blocks import Report

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)

Out = Annotated[
    Path | None,
    typer.Option(
        metavar="DIR",
        help="Folder for results.json, the CSV tables and report.html.  [default: NAME-results]",
    ),
]
Json = Annotated[bool, typer.Option("--json", help="Print the results alone, as JSON.")]
Seed = Annotated[int | None, typer.Option(metavar="N", help="Seed of any sampling.  [default: 0]")]
Encoding = Annotated[str | None, typer.Option(metavar="NAME", help="Text encoding, as cp1251.")]
Separator = Annotated[
    str | None, typer.Option(metavar="MARK", help="Between cells: a character, tab or space.")
]
Decimal = Annotated[str | None, typer.Option(metavar="MARK", help="Decimal mark: . or ,")]
HeaderRow = Annotated[
    int | None, typer.Option(metavar="N", help="Row of the column names, from 1.")
]
Columns = Annotated[
    list[str] | None,
    typer.Option(metavar="NAME=HEADER", help="The file's own header for a column; repeatable."),
]
Unused = Annotated[
    list[str] | None, typer.Option(metavar="HEADER", help="A column to leave out; repeatable.")
]


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"stanchion {__version__}")
        raise typer.Exit


@app.callback()
def stanchion(
    version: Annotated[
        bool,
        typer.Option(
            "--version", callback=_print_version, is_eager=True, help="Print the version."
        ),
    ] = False,
) -> None:
    """Uncertainty quantification, reliability and maintenance planning of energy assets.

    Exit codes: 0 done, 1 no answer, 2 bad input.
    """


@app.command()
def run(
    study: Annotated[Path, typer.Argument(metavar="STUDY.toml", help="The study file.")],
    out: Out = None,
    json: Json = False,
    quiet: Annotated[bool, typer.Option("--quiet", help="Show no progress.")] = False,
    store: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Checkpoint store: a rerun goes on where it stopped."),
    ] = None,
    no_check_store: Annotated[
        bool,
        typer.Option(
            "--no-check-store", help="Use the store without evaluating a few of its samples again."
        ),
    ] = False,
    executor: Annotated[
        str | None,
        typer.Option(
            metavar="KIND",
            help="serial, threads, processes, dask, or mpi under mpiexec.  "
            "[default: serial, or processes with --workers]",
        ),
    ] = None,
    workers: Annotated[
        int | None,
        typer.Option(metavar="N", help="Workers on this machine.  [default: one per core]"),
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Use this Dask scheduler's workers.")
    ] = None,
    jobqueue: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", help="Submit Dask workers to the batch system in this TOML file."
        ),
    ] = None,
    chunk: Annotated[
        int | None, typer.Option(metavar="N", help="Samples per call of the model.")
    ] = None,
) -> None:
    """Run a study file and write its report."""
    from stanchion.study import cluster, running, source
    from stanchion.study.builder import located

    parsed = source.read(study)
    folder = _output_folder(study, out)
    with (
        cluster.run_options(
            executor=executor,
            workers=workers,
            scheduler=scheduler,
            jobqueue=jobqueue,
            store=store,
            check_store=not no_check_store,
            chunk=chunk,
            progress=not quiet,
        ) as options,
        located(str(study)),
    ):
        report = running.run(parsed, options)
    _deliver(report, folder, json)


@app.command()
def example(
    name: Annotated[
        str | None, typer.Argument(metavar="NAME", help="Leave it out to list the examples.")
    ] = None,
    force: Annotated[bool, typer.Option("--force", help="Replace files that differ.")] = False,
) -> None:
    """List the examples, or write one to the current folder."""
    from stanchion.study import gallery

    if name is None:
        titles = gallery.titles()
        width = max(map(len, titles))
        for key, title in titles.items():
            print(f"{key:{width}}  {title}")
        return
    for path in gallery.copy(name, Path(), force=force):
        print(f"Wrote {path}")
    print(f"Run it with: stanchion run {name}.toml")


@app.command()
def life(
    file: Annotated[
        list[Path],
        typer.Argument(
            metavar="FILE...",
            help="A log of stops or a list of lifetimes: CSV or xlsx. Several files make a fleet.",
        ),
    ],
    out: Out = None,
    json: Json = False,
    law: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="Distribution to fit.  [default: the best by AICc]"),
    ] = None,
    preventive: Annotated[
        float | None, typer.Option(metavar="COST", help="Cost of a planned service.")
    ] = None,
    corrective: Annotated[
        float | None, typer.Option(metavar="COST", help="Cost of a failure.")
    ] = None,
    times: Annotated[
        str | None,
        typer.Option(metavar="SOURCE", help="What to trust where they disagree: hours or dates."),
    ] = None,
    planned: Annotated[
        list[str] | None,
        typer.Option(
            metavar="CATEGORY", help="Stops that are servicing, not failures; repeatable."
        ),
    ] = None,
    failure: Annotated[
        list[str] | None,
        typer.Option(metavar="WORD", help="A status of failure, as fault*; repeatable."),
    ] = None,
    where: Annotated[
        list[str] | None,
        typer.Option(metavar="HEADER=VALUE", help="Keep the rows with this value; repeatable."),
    ] = None,
    merge_within: Annotated[
        float | None,
        typer.Option(metavar="HOURS", help="Join a row to a stop that ended this recently."),
    ] = None,
    max_duration: Annotated[
        float | None,
        typer.Option(metavar="HOURS", help="A longer row is an alarm that was not reset."),
    ] = None,
    category: Annotated[
        str | None, typer.Option(metavar="NAME", help="Analyse this component, on its own clock.")
    ] = None,
    renews: Annotated[
        str | None, typer.Option(metavar="WHAT", help="What a stop renews: category or machine.")
    ] = None,
    since: Annotated[
        str | None, typer.Option(metavar="YYYY-MM-DD", help="The records began then.")
    ] = None,
    until: Annotated[
        str | None, typer.Option(metavar="YYYY-MM-DD", help="The machine was still running then.")
    ] = None,
    unit: Annotated[
        str | None, typer.Option(metavar="TEXT", help="Label of the time axis.")
    ] = None,
    seed: Seed = None,
    sheet: Annotated[str | None, typer.Option(metavar="NAME", help="Sheet of a workbook.")] = None,
    encoding: Encoding = None,
    separator: Separator = None,
    decimal: Decimal = None,
    dates: Annotated[
        str | None, typer.Option(metavar="ORDER", help="day-first, month-first or year-first.")
    ] = None,
    header_row: HeaderRow = None,
    column: Columns = None,
    unused: Unused = None,
) -> None:
    """Analyse a failure log: trend, lifetime distribution and when to service.

    How the file is written is worked out; the options for it only resolve an ambiguous file.
    """
    kept: dict[str, list[str]] = {}
    for pair in where or []:
        header, equals, value = pair.partition("=")
        if not equals:
            raise InputError(f"--where takes HEADER=VALUE, got {pair!r}")
        kept.setdefault(header, []).append(value)
    _analyse(
        "life", file[0] if len(file) == 1 else file[0].with_name("fleet"), out, json,
        where=kept or None, merge_within=merge_within, category=category, renews=renews,
        file=list(map(str, file)), max_duration=max_duration,
        law=law, preventive=preventive, corrective=corrective, times=times,
        planned=planned or None, since=since, until=until, unit=unit, seed=seed, sheet=sheet,
        encoding=encoding, separator=separator, decimal=decimal, dates=dates, header_row=header_row,
        failures=failure or None, columns=_columns(column), unused=unused or None,
    )  # fmt: skip


@app.command()
def grid(
    folder: Annotated[
        Path,
        typer.Argument(
            metavar="FOLDER", help="The network's CSV sheets, a workbook or pandapower's JSON."
        ),
    ],
    out: Out = None,
    json: Json = False,
    load_point: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="Show this load point in detail; repeatable."),
    ] = None,
    years: Annotated[
        int | None, typer.Option(metavar="N", help="Also simulate this many years.")
    ] = None,
    seed: Seed = None,
    reconfigure: Annotated[
        bool, typer.Option("--reconfigure", help="Find the open points of least loss.")
    ] = False,
    capacity: Annotated[
        bool | None,
        typer.Option(
            "--capacity/--no-capacity",
            help="Transfer only the load that the ratings allow.  [default: all, with a warning]",
        ),
    ] = None,
    encoding: Encoding = None,
    separator: Separator = None,
    decimal: Decimal = None,
    header_row: HeaderRow = None,
    column: Columns = None,
    unused: Unused = None,
) -> None:
    """Analyse a distribution network: its outages and losses."""
    analyses: list[dict[str, object]] = []
    if years is not None:
        analyses.append({"type": "simulate", "years": years, "seed": seed or 0})
    if reconfigure:
        analyses.append({"type": "reconfigure"})
    _analyse(
        "grid", folder, out, json,
        network=str(folder), load_points=load_point or None, analyses=analyses, capacity=capacity,
        encoding=encoding, separator=separator, decimal=decimal, header_row=header_row,
        columns=_columns(column), unused=unused or None,
    )  # fmt: skip


def _columns(pairs: list[str] | None) -> dict[str, str] | None:
    columns = {}
    for pair in pairs or []:
        name, equals, columns[name] = pair.partition("=")
        if not equals:
            raise InputError(f"--column takes NAME=HEADER, got {pair!r}")
    return columns or None


def _analyse(kind: str, data: Path, out: Path | None, json: bool, /, **keys: object) -> None:
    """Run the study that a command's options stand for."""
    from stanchion.study import running, source

    table = {key: value for key, value in keys.items() if value is not None}
    folder = _output_folder(data, out)
    study = source.Study(type=kind, title=data.resolve().name, table=table)
    _deliver(running.run(study), folder, json)


def _output_folder(source: Path, out: Path | None) -> Path:
    from stanchion.report import folder

    chosen = out or Path(f"{source.resolve().stem}-results")
    folder.check_writable(chosen)
    return chosen


def _deliver(report: "Report", out: Path, json: bool) -> None:
    from stanchion.report import folder, terminal

    folder.write(report, out)
    if json:
        print(folder.results_json(report))
    else:
        terminal.show(report)
        print(f"\nReport: {out / 'report.html'}")


def main() -> None:
    """Run the command, turning our errors into a message and an exit code."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # β must not crash a legacy console
    try:
        app(prog_name="stanchion")
    except (InputError, AnalysisError) as error:
        print(f"Error: {error}", *getattr(error, "__notes__", ()), sep="\n", file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
    except MemoryError:
        print("Error: out of memory; use a smaller chunk or fewer outputs", file=sys.stderr)
        sys.exit(1)
