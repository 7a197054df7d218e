# The standard network of IEEE Std 493, the Gold Book, with the figures of US Army TM 5-698-1.
# A breaker can fail in two ways, which harm different buses. A `_mode` is one of the two.
title: The Gold Book standard network

models:
  utility: {unavailability: 295e-6, mttr: 1.32 h}
  generator: {unavailability: 257.688e-6, mttr: 18.28 h}
  transformer: {unavailability: 0.633e-6, mttr: 5 h}
  disconnect: {unavailability: 0.199e-6, mttr: 1 h}
  fuse: {unavailability: 46.366e-6, mttr: 4 h}
  aerial_mile: {unavailability: 9.782e-6, mttr: 1.82 h}
  aerial_300_ft: {unavailability: 0.557e-6, mttr: 1.82 h}
  buried_cable: {unavailability: 2.572e-6, mttr: 11.22 h, shared: false}
  cable_1000_ft: {unavailability: 0.034e-6, mttr: 2.5 h}
  cable_800_ft: {unavailability: 0.027e-6, mttr: 2.5 h}
  bus_duct: {unavailability: 184.042e-6, mttr: 12.9 h}
  bare_bus: {unavailability: 7.902e-6, mttr: 7.29 h, shared: false}
  insulated_bus: {unavailability: 0.466e-6, mttr: 2.4 h}
  # Drawout breakers, normally open or closed; a small one is under 600 A.
  open_breaker: {unavailability: 1.262e-6, mttr: 2 h}
  open_mode: {unavailability: 0.631e-6, mttr: 2 h}
  closed_breaker: {unavailability: 0.106e-6, mttr: 0.5 h}
  closed_mode: {unavailability: 0.053e-6, mttr: 0.5 h, shared: false}
  small_mode: {unavailability: 0.072e-6, mttr: 6 h}
  # The breakers of the loads.
  feeder_breaker: {unavailability: 10.521e-6, mttr: 9.6 h}
  fixed_breaker: {unavailability: 3.443e-6, mttr: 5.8 h}
  fixed_mode: {unavailability: 1.722e-6, mttr: 5.8 h}
  fixed_tie: {unavailability: 14.68e-6, mttr: 37.5 h}
  fixed_tie_mode: {unavailability: 7.342e-6, mttr: 37.5 h}

  # Two utility feeds, and two of four generators with a line to each side.
  feed_a:
    type: rbd
    shared: true
    structure:
      series:
        [utility, aerial_mile, disconnect, fuse, aerial_300_ft, transformer, bus_duct, closed_mode]
  feed_b: {use: feed_a, shared: true}
  generator_set: {type: rbd, structure: {series: [generator, buried_cable, open_breaker]}}
  generator_bus:
    type: rbd
    shared: true
    structure:
      series:
        - {at_least: 2, of: generator_set, copies: 4}
        - {series: open_mode, copies: 5}
        - insulated_bus
  line_a:
    type: rbd
    shared: true
    structure: {series: [{series: open_breaker, copies: 2}, buried_cable]}
  line_b: {use: line_a, shared: true}
  source_a: {type: rbd, structure: {parallel: [feed_a, {series: [generator_bus, line_a]}]}}
  source_b: {type: rbd, structure: {parallel: [feed_b, {series: [generator_bus, line_b]}]}}

  # Each main bus is fed from its own side, or through the tie from the other.
  # The manual prints closed_mode where open_mode stands here; see docs/papers.md.
  gear_a:
    type: rbd
    shared: true
    structure: {series: [{series: closed_mode, copies: 3}, small_mode, bare_bus, open_mode]}
  gear_b: {use: gear_a, shared: true}
  tie_holds: {use: open_mode, shared: true}
  tie_carries: {use: closed_breaker, shared: true}
  main_bus_a:
    type: rbd
    components: {own: gear_a, other: gear_b, near: source_a, far: source_b}
    structure:
      series:
        - own
        - parallel: [{series: [near, tie_holds]}, {series: [far, other, tie_carries]}]
  main_bus_b:
    use: main_bus_a
    components: {own: gear_b, other: gear_a, near: source_b, far: source_a}

  lighting_bus:
    type: rbd
    structure: {series: [main_bus_a, small_mode, cable_800_ft, fixed_breaker]}
  non_critical_bus:
    type: rbd
    structure: {series: [main_bus_b, small_mode, cable_1000_ft, fixed_breaker]}

  # The two mechanical buses are tied in the same way.
  feeder: {type: rbd, structure: {series: [closed_mode, cable_1000_ft, feeder_breaker]}, shared: false}
  from_a: {type: rbd, structure: {series: [main_bus_a, feeder]}}
  from_b: {type: rbd, structure: {series: [main_bus_b, feeder]}}
  panel: {type: rbd, structure: {series: [{series: fixed_mode, copies: 2}, bare_bus]}}
  mechanical_bus_1:
    type: rbd
    components: {own: panel, other: panel, near: from_a, far: from_b}
    structure:
      series:
        - own
        - parallel: [{series: [near, fixed_tie_mode]}, {series: [far, other, fixed_tie]}]
  mechanical_bus_2:
    use: mechanical_bus_1
    components: {own: panel, other: panel, near: from_b, far: from_a}

top:
  - main_bus_a
  - main_bus_b
  - generator_bus
  - mechanical_bus_1
  - mechanical_bus_2
  - lighting_bus
  - non_critical_bus
