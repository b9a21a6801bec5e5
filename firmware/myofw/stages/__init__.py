"""One module for each kind of stage; a plan names the module, and the chain loads its `Stage`.

`Stage(chain, spec)` allocates all that it will need. It may then define:

    process(count) -> count   turn the next `count` samples of each channel into its outputs
    tune(spec)                take new parameters between two blocks
    restart(lost)             forget what must not reach across a gap of `lost` samples
"""
