rule prepare:
    """Simplify a formula and find its independent support. The record names the formula's file."""
    output:
        f"{ARTIFACTS}/preparations/{{digest}}-{{question}}.json",
    log:
        "logs/mccore/prepare/{digest}-{question}.log",
    conda:
        "../envs/shell.yaml"
    resources:
        mem_mb=steering.megabytes,
        runtime=steering.minutes,
    params:
        job=JOB,
        base=base,
    shell:
        "{params.job:q} prepare {params.base:q} {output:q} 2> {log:q}"


rule pad:
    """F2's parity fix: one more free variable."""
    input:
        f"{ARTIFACTS}/formulas/{{digest}}/plain.cnf",
    output:
        f"{ARTIFACTS}/formulas/{{digest}}/padded.cnf",
    log:
        "logs/mccore/pad/{digest}.log",
    localrule: True
    conda:
        "../envs/shell.yaml"
    params:
        job=JOB,
        base=base,
    shell:
        "{params.job:q} derive {params.base:q} {output:q} 2> {log:q}"


rule copy:
    """Disjoint copies of a formula, for SparseCount."""
    input:
        f"{ARTIFACTS}/formulas/{{digest}}/plain.cnf",
    output:
        f"{ARTIFACTS}/formulas/{{digest}}/copies-{{copies}}.cnf",
    log:
        "logs/mccore/copy/{digest}-{copies}.log",
    localrule: True
    conda:
        "../envs/shell.yaml"
    params:
        job=JOB,
        base=base,
    shell:
        "{params.job:q} derive {params.base:q} {output:q} 2> {log:q}"


rule derive:
    """Any other variant: a component, the formula with evened weights, or one of a deeper stage."""
    input:
        f"{ARTIFACTS}/formulas/{{digest}}/plain.cnf",
    output:
        f"{ARTIFACTS}/formulas/{{digest}}/{{derived}}.cnf",
    log:
        "logs/mccore/derive/{digest}-{derived}.log",
    localrule: True
    conda:
        "../envs/shell.yaml"
    params:
        job=JOB,
        base=base,
    shell:
        "{params.job:q} derive {params.base:q} {output:q} 2> {log:q}"
