"""`sidbsim show` shows, draws or converts a stored result or report."""
