"""What the Snakemake rules know about a run: its files, settings, resources and outcome."""
