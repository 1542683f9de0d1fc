"""The progress bar of a run, on standard error."""


class Bar:
    """Model evaluations done, out of those asked for so far."""

    def __init__(self, label: str) -> None:
        from rich import progress
        from rich.console import Console

        self._total = 0
        self._display = progress.Progress(
            progress.TextColumn("{task.description}", markup=False),
            progress.BarColumn(),
            progress.MofNCompleteColumn(),
            progress.TimeRemainingColumn(elapsed_when_finished=True),
            console=Console(stderr=True),
            redirect_stdout=False,
            refresh_per_second=4,
        )
        self._task = self._display.add_task(label, total=None)
        self._display.start()

    def expect(self, count: int) -> None:
        self._total += count
        self._display.update(self._task, total=self._total)
        self._display.tasks[0].finished_time = None  # a search goes on after each batch

    def advance(self, count: int) -> None:
        self._display.advance(self._task, count)

    def close(self) -> None:
        self._display.stop()
