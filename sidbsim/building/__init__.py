"""Makes layouts work, by a search that moves dots until each wire holds its value.

`repair` and `circuit` use it.
"""
