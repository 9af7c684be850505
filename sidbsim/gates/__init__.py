"""Logic gates: their pins, truth tables, critical temperature and operational domain."""
