"""What each rule runs: read the inputs, call the science, store the result."""
