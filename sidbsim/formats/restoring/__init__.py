"""Makes reports again from the JSON that any release has stored."""
