"""Any saved table to numbers and names. Nothing here knows what they mean."""
