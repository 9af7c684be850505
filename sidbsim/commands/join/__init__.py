"""`sidbsim join` connects two of the user's gates, and makes them work together."""
