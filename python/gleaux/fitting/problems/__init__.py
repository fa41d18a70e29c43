"""What is to be fitted. Each problem gives the search residuals, derivatives, noise and starts."""
