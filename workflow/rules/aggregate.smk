rule aggregate:
    """Follow a shard's results through their trials, once no plan asks for more."""
    input:
        settled_shard,
    output:
        state.rows_path("{shard}"),
    log:
        "logs/aggregate/{shard}.log",
    localrule: True
    conda:
        "../envs/shell.yaml"
    params:
        job=JOB,
        base=base,
    shell:
        "{params.job:q} aggregate {params.base:q} {output:q} {input:q} 2> {log:q}"


rule tables:
    input:
        rows_of_all_shards,
    output:
        summary=report(f"{RESULTS}/{SUMMARY}", category="Counts"),
        results=f"{RESULTS}/results.parquet",
        trials=f"{RESULTS}/trials.parquet",
        timings=f"{RESULTS}/timings/results.parquet",
    log:
        "logs/tables.log",
    localrule: True
    conda:
        "../envs/shell.yaml"
    params:
        script=script_command("tables.py"),
    shell:
        "{params.script:q} {output:q} {input:q} 2> {log:q}"


rule report:
    input:
        results=rules.tables.output.results,
        trials=rules.tables.output.trials,
        timings=rules.tables.output.timings,
    output:
        report(f"{RESULTS}/report.html", category="Counts"),
    log:
        "logs/report.log",
    localrule: True
    conda:
        "../envs/shell.yaml"
    params:
        script=script_command("report.py"),
        base=base,
    shell:
        "{params.script:q} {params.base:q} {output:q} {input:q} 2> {log:q}"
