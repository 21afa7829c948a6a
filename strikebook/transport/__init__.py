"""How bytes move between processes and onto disk: links, numbered streams, journals and snapshots."""
