"""What a strategy or a survey design costs."""
