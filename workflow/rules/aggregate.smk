from mccore.store import paths


rule aggregate:
    """Write a shard's samples, marginals, lists and certificates, once no plan asks for more."""
    input:
        settled=settled_shard,
    output:
        state.aggregated_path("{shard}"),
    log:
        "logs/mccore/aggregate/{shard}.log",
    localrule: True
    conda:
        "../envs/shell.yaml"
    params:
        job=JOB,
        base=base,
    shell:
        "{params.job:q} aggregate {params.base:q} {output:q} {input.settled:q} 2> {log:q}"


rule tables:
    input:
        all_shards,
    output:
        summary=report(f"{RESULTS}/{SUMMARY}", category="Counts"),
        results=f"{RESULTS}/{paths.RESULTS_TABLE}",
        trials=f"{RESULTS}/{paths.TRIALS_TABLE}",
        timings=f"{RESULTS}/{paths.TIMINGS_TABLE}",
        runs=f"{RESULTS}/{paths.RUNS}",
        disagreements=f"{RESULTS}/{paths.DISAGREEMENTS}",
        scores=f"{RESULTS}/{paths.SCORES}",
        latex=f"{RESULTS}/{paths.SCORES_LATEX}",
        by_formula=f"{RESULTS}/{paths.BY_FORMULA_TABLE}",
    log:
        "logs/mccore/tables.log",
    localrule: True
    conda:
        "../envs/shell.yaml"
    params:
        script=script_command("tables.py"),
        base=base,
    shell:
        "{params.script:q} {params.base:q} 2>&1 | tee {log:q} >&2"


rule report:
    input:
        results=rules.tables.output.results,
        trials=rules.tables.output.trials,
        timings=rules.tables.output.timings,
    output:
        page=report(f"{RESULTS}/{paths.REPORT}", category="Counts"),
        plots=[f"{RESULTS}/{name}" for name in paths.PLOTS.values()],
    log:
        "logs/mccore/report.log",
    localrule: True
    conda:
        "../envs/shell.yaml"
    params:
        script=script_command("report.py"),
        base=base,
    shell:
        "{params.script:q} {params.base:q} 2> {log:q}"
