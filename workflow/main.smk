include: "rules/common.smk"
include: "rules/cells.smk"
include: "rules/observations.smk"
include: "rules/fit.smk"
include: "rules/given_wind.smk"


report: "report/workflow.rst"


onstart:
    start_run()


onsuccess:
    end_run(outcome.after_success)


onerror:
    end_run(outcome.after_error)
