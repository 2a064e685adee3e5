rule hash:
    """Draw the XOR systems that the output's path names."""
    output:
        f"{ARTIFACTS}/hashes/{DRAW}.xor",
    log:
        f"logs/mccore/hash/{FLAT_DRAW}.log",
    conda:
        "../envs/shell.yaml"
    resources:
        mem_mb=1000,
        runtime=2,
    params:
        job=JOB,
        base=base,
    shell:
        "{params.job:q} draw {params.base:q} {output:q} 2> {log:q}"
