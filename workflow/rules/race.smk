rule race:
    """Let the routes of `auto` or `exact` take turns. Each trial is stored in its own file."""
    output:
        f"{state.RACES}/{{digest}}.json",
    log:
        "logs/mccore/race/{digest}.log",
    conda:
        "../envs/shell.yaml"
    threads: threads_of_race
    resources:
        mem_mb=steering.megabytes,
        runtime=steering.minutes,
    params:
        job=JOB,
        base=base,
    shell:
        "{params.job:q} race {params.base:q} {output:q} {threads} 2> {log:q}"
