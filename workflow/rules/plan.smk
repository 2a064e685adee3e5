checkpoint plan:
    """Replay a shard of formulas' methods, write their results so far, and order what is missing."""
    input:
        manifest=manifest_file,
        jobs=jobs_of_previous_round,
    output:
        state.plan_path("{shard}", "{round}"),
    log:
        "logs/plan/{shard}_{round}.log",
    # Each plan that runs early puts more jobs in the queue.
    priority: 1
    localrule: True
    conda:
        "../envs/shell.yaml"
    params:
        job=JOB,
        base=base,
        shards=shard_count,
        outlook=outlook,
    shell:
        "{params.job:q} plan {params.base:q} {output:q} {input.manifest:q} {wildcards.shard} "
        "{params.shards} {params.outlook} 2>&1 | tee {log:q} >&2"
