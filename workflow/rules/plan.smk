rule begin:
    """Bring an older results folder up to date, withdraw the tables and write the manifest."""
    input:
        state.run_path("{run}", "request.json"),
    output:
        state.run_path("{run}", "begun"),
    log:
        "logs/mccore/begin/{run}.log",
    localrule: True
    conda:
        "../envs/shell.yaml"
    params:
        job=JOB,
        base=base,
    shell:
        "{params.job:q} begin {params.base:q} {wildcards.run} 2> {log:q}"


checkpoint plan:
    """Write the results so far of one shard of formulas, and order the jobs that they lack."""
    input:
        jobs_of_previous_round,
    output:
        state.plan_path("{run}", "{shard}", "{round}"),
    log:
        "logs/mccore/plan/{run}_{shard}_{round}.log",
    # Each plan that runs early puts more jobs in the queue.
    priority: 1
    localrule: True
    conda:
        "../envs/shell.yaml"
    params:
        job=JOB,
        base=base,
    shell:
        "{params.job:q} plan {params.base:q} {wildcards.run} {wildcards.shard} {wildcards.round} "
        "2>&1 | tee {log:q} >&2"
