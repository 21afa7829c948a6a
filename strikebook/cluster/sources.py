"""What `up` was last given for a data folder, so that it restarts the same exchange with no arguments."""

from dataclasses import dataclass

from strikebook.cluster import stored
from strikebook.cluster.layout import Layout


@dataclass(frozen=True)
class Sources:
    config: str | None = None  # absolute paths
    chain: str | None = None
    underlying: str | None = None
    trading_date: str | None = None
    base_port: int | None = None
    host: str | None = None


def remember_sources(layout: Layout, sources: Sources | None) -> None:
    """None is for an exchange that was configured in code, and forgets any earlier files."""
    if sources:
        stored.save(layout.sources_file, sources)
    else:
        layout.sources_file.unlink(missing_ok=True)


def recall_sources(layout: Layout) -> Sources | None:
    return stored.load(layout.sources_file, Sources) if layout.sources_file.exists() else None
