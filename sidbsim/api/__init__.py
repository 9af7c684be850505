"""The public functions that may read files, as the commands do. `sidbsim` exports them."""
