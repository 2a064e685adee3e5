rule cell:
    """Answer one trial, or one pack of trials. A limit ends a trial and never fails the job."""
    input:
        stored=inputs_of_trial,
        order=order_of_trial,
    output:
        f"{ARTIFACTS}/cells/{DRAW}/{{question}}.json",
    log:
        f"logs/cell/{FLAT_DRAW}_{{question}}.log",
    conda:
        "../envs/shell.yaml"
    resources:
        mem_mb=steering.megabytes,
        runtime=steering.minutes,
    params:
        job=JOB,
        base=base,
    shell:
        "{params.job:q} cell {params.base:q} {output:q} {input.order:q} 2> {log:q}"
