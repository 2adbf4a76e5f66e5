"""The PINS contract across processes: the next-state server, its client, and workers."""
