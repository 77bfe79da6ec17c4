"""What a job is told besides its case."""

from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Options:
    """The run folder, and the choices that `wigglewave run` offers as flags of the same names."""

    output: Path
    #: True continues from the newest sound checkpoint, and a path from that one.
    restart: bool | Path = False
    overwrite: bool = False
    #: In seconds from the start of the job.
    max_walltime: float | None = None
    dry_run: bool = False
    #: For jobs.log: where the case came from, and what was said while it was read.
    source: str = "a case from Python"
    remarks: tuple[str, ...] = ()

    @property
    def chosen_checkpoint(self) -> Path | None:
        return self.restart if isinstance(self.restart, Path) else None
