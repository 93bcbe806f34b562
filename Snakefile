include: "workflow/main.smk"


# Snakemake takes the default target from this file only.
rule all:
    default_target: True
    input:
        grid_results,
        other_results,
