"""Reading and saving bytes, whatever they mean."""
