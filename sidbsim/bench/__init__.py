"""Comparing sidbsim's own engines, as the QuickExact paper does."""
