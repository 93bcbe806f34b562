# snakemake --profile local: run on this machine.
cores: all
keep-going: true
rerun-incomplete: true
scheduler: greedy
