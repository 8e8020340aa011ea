"""The user's data as values on a regular grid of dates. All dates are interpreted here."""
