"""The gap as it could have been estimated at each date."""
