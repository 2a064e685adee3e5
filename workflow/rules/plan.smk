checkpoint plan:
    """Replay a batch of formulas' methods, write their results so far, and order what is missing."""
    input:
        manifest=manifest_file,
        jobs=jobs_of_previous_round,
    output:
        state.plan_path("{batch}", "{round}"),
    log:
        "logs/plan/{batch}/{round}.log",
    # Each plan that runs early puts more jobs in the queue.
    priority: 1
    localrule: True
    conda:
        "../envs/shell.yaml"
    params:
        job=JOB,
        base=base,
        groups=group_count,
    shell:
        "{params.job:q} plan {params.base:q} {output:q} {input.manifest:q} {wildcards.batch} "
        "{params.groups} 2>&1 | tee {log:q} >&2"
