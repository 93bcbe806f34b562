"""What a file says about its spectrum, in keywords or in comments."""
