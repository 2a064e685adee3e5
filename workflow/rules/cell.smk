PIECES = "(?:cube|subtree|tables|digits)-"


rule cell:
    """Answer one trial, or one pack of trials. A limit ends a trial and never fails the job."""
    input:
        inputs_of_trial,
    output:
        f"{ARTIFACTS}/cells/{DRAW}/{{question}}.json",
    log:
        f"logs/mccore/cell/{FLAT_DRAW}_{{question}}.log",
    wildcard_constraints:
        question=f"{CUBE_FOLDERS}(?!{PIECES})[^/]+",
    conda:
        "../envs/shell.yaml"
    resources:
        mem_mb=steering.megabytes,
        runtime=steering.minutes,
    params:
        job=JOB,
        base=base,
    shell:
        "{params.job:q} cell {params.base:q} {output:q} 2> {log:q}"


# A piece of a long count. It has a rule of its own so that a profile need not group it with others.
use rule cell as cube with:
    wildcard_constraints:
        question=f"{CUBE_FOLDERS}{PIECES}[^/]+",
