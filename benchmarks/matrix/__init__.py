"""Every operation that has a peer, on every type of picture. Each module lists its ``JOBS``."""
