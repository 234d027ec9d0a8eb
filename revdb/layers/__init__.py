"""Building layers, mirroring them in memory, planning and scanning."""
