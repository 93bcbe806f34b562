# From spectra, real or simulated, to the observed DACs.


rule simulate:
    """Observe a known model with noise and gaps."""
    input:
        order=order("simulate"),
        spectra=spectra_of_truth,
    output:
        "{folder}/truth/synthetic_campaign.csv",
    log:
        "{folder}/logs/simulate.log",
    priority: 10
    localrule: True
    conda:
        ENVIRONMENT
    shell:
        run_step("{input.spectra:q}")


rule read_spectra:
    """Read, select and normalise the spectra."""
    input:
        order=order("read"),
        files=observed_files,
    output:
        "{folder}/observed/series.h5",
        "{folder}/observed/files.json",
    log:
        "{folder}/logs/read_spectra.log",
    priority: 10
    localrule: True
    conda:
        ENVIRONMENT
    shell:
        run_step()


rule observe:
    """Track the DACs and measure their recurrence."""
    input:
        order=order("observe"),
        series=observed_series,
    output:
        "{folder}/observed/campaign.h5",
        report("{folder}/observed/minima.csv", category="Observations"),
        report("{folder}/observed/summary.json", category="Observations"),
    log:
        "{folder}/logs/observe.log",
    priority: 10
    localrule: True
    conda:
        ENVIRONMENT
    shell:
        run_step()


rule observed_figures:
    """Draw the data alone; the main job has the same figures among its own."""
    input:
        order=order("observed_figures"),
        campaign="{folder}/observed/campaign.h5",
    output:
        directory("{folder}/observed/figures"),
    log:
        "{folder}/logs/observed_figures.log",
    localrule: True
    conda:
        ENVIRONMENT
    shell:
        run_step()
