"""What comes before and after a Granger test: pre-tests, further tests, responses, robustness."""
