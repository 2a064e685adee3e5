# Written by `python -m mccore.experiment.schema` from mccore/base/settings.py.
$schema: https://json-schema.org/draft/2020-12/schema
description: An mccore experiment. Numbers may be given as text, as YAML reads 1e-3.
type: object
additionalProperties: false
properties:
  formulas:
    description: files, folders or globs; one string is fine too
    default: [examples]
    anyOf:
    - &id001 {type: string}
    - type: array
      minItems: 1
      items: *id001
  seeds:
    description: each experiment runs once with each seed
    default: [1]
    anyOf:
    - &id002 {$ref: '#/$defs/seed'}
    - type: array
      minItems: 1
      items: *id002
  experiments:
    description: a list of settings, each with a name
    default:
    - {}
    anyOf:
    - &id003
      type: object
      additionalProperties: false
      properties:
        name:
          type: [string, number]
          pattern: ^[A-Za-z0-9][A-Za-z0-9_.+-]{0,63}$
        references: &id004
          description: one or more tables of known counts, for the report
          type: [string, array, 'null']
        method: &id005 {$ref: '#/$defs/method'}
        epsilon: &id006 {$ref: '#/$defs/epsilon'}
        delta: &id007 {$ref: '#/$defs/delta'}
        solver: &id008 {$ref: '#/$defs/solver'}
        preparation: &id009 {$ref: '#/$defs/preparation'}
        ignore_weights: &id010 {$ref: '#/$defs/ignore_weights'}
        weights: &id011 {$ref: '#/$defs/weights'}
        missing_weight: &id012 {$ref: '#/$defs/missing_weight'}
        project: &id013 {$ref: '#/$defs/project'}
        assume: &id014 {$ref: '#/$defs/assume'}
        revision: &id015 {$ref: '#/$defs/revision'}
        time_limit: &id016 {$ref: '#/$defs/time_limit'}
        trial_time_limit: &id017 {$ref: '#/$defs/trial_time_limit'}
        memory_limit: &id018 {$ref: '#/$defs/memory_limit'}
        max_variables: &id019 {$ref: '#/$defs/max_variables'}
        max_clauses: &id020 {$ref: '#/$defs/max_clauses'}
        max_megabytes: &id021 {$ref: '#/$defs/max_megabytes'}
        max_trials: &id022 {$ref: '#/$defs/max_trials'}
        max_cell_size: &id023 {$ref: '#/$defs/max_cell_size'}
        max_hash_size: &id024 {$ref: '#/$defs/max_hash_size'}
        hash: &id025 {$ref: '#/$defs/hash'}
        degree: &id026 {$ref: '#/$defs/degree'}
        length: &id027 {$ref: '#/$defs/length'}
        density: &id028 {$ref: '#/$defs/density'}
        boost: &id029 {$ref: '#/$defs/boost'}
        f2_trials: &id030 {$ref: '#/$defs/f2_trials'}
        level: &id031 {$ref: '#/$defs/level'}
        trials: &id032 {$ref: '#/$defs/trials'}
        deviation: &id033 {$ref: '#/$defs/deviation'}
        alpha: &id034 {$ref: '#/$defs/alpha'}
        mode: &id035 {$ref: '#/$defs/mode'}
        lower_only: &id036 {$ref: '#/$defs/lower_only'}
        threshold: &id037 {$ref: '#/$defs/threshold'}
        command: &id038 {$ref: '#/$defs/command'}
        certificate: &id039 {$ref: '#/$defs/certificate'}
        task: &id040 {$ref: '#/$defs/task'}
        samples: &id041 {$ref: '#/$defs/samples'}
        tolerance: &id042 {$ref: '#/$defs/tolerance'}
        batches: &id043 {$ref: '#/$defs/batches'}
        error: &id044 {$ref: '#/$defs/error'}
        most: &id045 {$ref: '#/$defs/most'}
    - type: array
      minItems: 1
      items: *id003
  references: *id004
  shards:
    description: how many sets of formulas are planned side by side
    type: [integer, string, 'null']
    minimum: 1
    maximum: 256
    default: 8
  method: *id005
  epsilon: *id006
  delta: *id007
  solver: *id008
  preparation: *id009
  ignore_weights: *id010
  weights: *id011
  missing_weight: *id012
  project: *id013
  assume: *id014
  revision: *id015
  time_limit: *id016
  trial_time_limit: *id017
  memory_limit: *id018
  max_variables: *id019
  max_clauses: *id020
  max_megabytes: *id021
  max_trials: *id022
  max_cell_size: *id023
  max_hash_size: *id024
  hash: *id025
  degree: *id026
  length: *id027
  density: *id028
  boost: *id029
  f2_trials: *id030
  level: *id031
  trials: *id032
  deviation: *id033
  alpha: *id034
  mode: *id035
  lower_only: *id036
  threshold: *id037
  command: *id038
  certificate: *id039
  task: *id040
  samples: *id041
  tolerance: *id042
  batches: *id043
  error: *id044
  most: *id045
$defs:
  method:
    description: how to count
    type: [string, 'null']
    enum: [auto, sequential, approxmc2, approxmc6, flexmc, f2-lower, f2-bounds, f2, sparsecount, sparsecount2,
      mbound, hybrid-mbound, particles, exact, external]
    default: auto
  epsilon:
    description: estimate within a factor of 1 + epsilon
    type: [number, string, 'null']
    exclusiveMinimum: 0
    maximum: 1000
    default: 0.8
  delta:
    description: the chance that any claim is wrong
    type: [number, string, 'null']
    minimum: 1.0e-30
    exclusiveMaximum: 1
    default: 0.2
  seed:
    description: decides every random choice
    type: [integer, string, 'null']
    minimum: 0
    exclusiveMaximum: 18446744073709551616
    default: 1
  solver:
    description: the SAT solver for cells
    type: [string, 'null']
    enum: [cryptominisat, cadical, glucose, minisat, cadical153, cadical195, cadical300, glucose4, glucose42,
      maplesat, minisat22]
    default: cryptominisat
  preparation:
    description: simplify fully, only find an independent support, or hash the formula as it is
    type: [string, 'null']
    enum: [full, support, none]
    default: full
  ignore_weights:
    description: count a weighted formula without its weights
    type: [boolean, string, 'null']
    default: false
  weights:
    description: a file of weight lines, which replace the formula's
    type: [string, object, 'null']
  missing_weight:
    description: what a literal weighs if only its negation is listed
    type: [string, 'null']
    enum: [complement, one]
    default: complement
  project:
    description: count on these variables, in place of the file's projection
    type: [string, integer, array, 'null']
  assume:
    description: count only the models in which these literals hold
    type: [string, integer, array, 'null']
  revision:
    description: the method's revision; a new experiment takes the latest
    type: [integer, string, 'null']
    minimum: 1
  time_limit:
    description: seconds for a formula (CPU seconds in the workflow)
    type: [number, string, 'null']
    exclusiveMinimum: 0
    maximum: 100000000
  trial_time_limit:
    description: CPU seconds for one trial
    type: [number, string, 'null']
    exclusiveMinimum: 0
    maximum: 100000000
  memory_limit:
    description: MB for preparation and for each trial
    type: [integer, string, 'null']
    minimum: 1
    maximum: 1000000000
  max_variables:
    description: refuse a formula with more variables
    type: [integer, string, 'null']
    minimum: 1
    exclusiveMaximum: 268435456
    default: 10000000
  max_clauses:
    description: refuse a formula with more clauses
    type: [integer, string, 'null']
    minimum: 1
    default: 50000000
  max_megabytes:
    description: refuse a file that is larger once decompressed
    type: [integer, string, 'null']
    minimum: 1
    default: 512
  max_trials:
    description: refuse or end a plan with more trials
    type: [integer, string, 'null']
    minimum: 1
    maximum: 1000000000000
    default: 1000000
  max_cell_size:
    description: never list more models of one cell
    type: [integer, string, 'null']
    minimum: 2000
    maximum: 1000000000000
    default: 1000000
  max_hash_size:
    description: never draw a hash with more rows times variables
    type: [integer, string, 'null']
    minimum: 1
    default: 100000000
  hash:
    description: the XOR family
    type: [string, 'null']
    enum: [dense, sparse, fixed-length, ldpc]
  degree:
    description: 'ldpc: the rows that each variable is in (l)'
    type: [integer, string, 'null']
    minimum: 1
    maximum: 1000
    default: 12
  length:
    description: 'fixed-length: the variables in a row (k)'
    type: [integer, string, 'null']
    minimum: 1
  density:
    description: 'sparse: a variable''s chance to be in a row (f)'
    type: [number, string, 'null']
    exclusiveMinimum: 0
    maximum: 0.5
  boost:
    description: the bound on Boost
    type: [string, 'null']
    enum: [sorted, theorem-4]
    default: sorted
  f2_trials:
    description: stop at the bounds if the estimate needs more trials
    type: [integer, string, 'null']
    minimum: 1
    default: 20000
  level:
    description: the number of XORs (s)
    type: [integer, string, 'null']
    minimum: 0
    maximum: 1000000
  trials:
    description: the number of trials (t), or of passes
    type: [integer, string, 'null']
    minimum: 1
    maximum: 1000000000000
  deviation:
    description: the margin beyond half of the trials
    type: [number, string, 'null']
    exclusiveMinimum: 0
    maximum: 0.5
    default: 0.5
  alpha:
    description: the bounds' slack, in bits
    type: [number, string, 'null']
    minimum: 1
    maximum: 500
  mode:
    description: which cell counts to use
    type: [string, 'null']
    enum: [conservative, moderate, aggressive]
    default: conservative
  lower_only:
    description: spend all of delta and of the time on the lower bound
    type: [boolean, string, 'null']
    default: false
  threshold:
    description: a cell with fewer models is small (thresh)
    type: [integer, string, 'null']
    minimum: 3
    maximum: 1000000000000
  command:
    description: the other counter's command line, with {formula} and perhaps {seed}
    type: [string, 'null']
  certificate:
    description: prove the result, so that anyone can check it
    type: [boolean, string, 'null']
    default: false
  task:
    description: what to find
    type: [string, 'null']
    enum: [count, sample, marginals, list]
    default: count
  samples:
    description: how many samples to draw
    type: [integer, string, 'null']
    minimum: 1
    maximum: 1000000000000
    default: 10
  tolerance:
    description: a sample's chance is right within 1 + this
    type: [number, string, 'null']
    minimum: 1.0e-06
    maximum: 100
    default: 0.1
  batches:
    description: allow samples that are not independent, which is quicker
    type: [boolean, string, 'null']
    default: false
  error:
    description: how far a probability may be off
    type: [number, string, 'null']
    minimum: 0.001
    maximum: 0.5
    default: 0.05
  most:
    description: stop after so many models
    type: [integer, string, 'null']
    minimum: 1
    maximum: 1000000000000000000
