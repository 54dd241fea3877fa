"""What all summaries and plots share. matplotlib is imported only to draw."""
