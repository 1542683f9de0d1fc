# The same invented turbine, in the layout of windIO 2.
windIO_version: "2.0"
name: Små test turbine
assembly: {number_of_blades: 3, hub_height: 52.0}
components:
  tower:
    reference_axis:
      z: {grid: [0.0, 1.0], values: [10.0, 50.0]}
    outer_shape:
      outer_diameter: {grid: [0.0, 1.0], values: [4.0, 3.0]}
    structure:
      outfitting_factor: 1.1
      layers:
        - name: wall
          material: steel
          thickness: {grid: [0.0, 0.5, 0.5, 1.0], values: [0.03, 0.03, 0.02, 0.02]}
  monopile:
    transition_piece_mass: 20000.0
    reference_axis:
      z: {grid: [0.0, 1.0], values: [-35.0, 10.0]}
    outer_shape:
      outer_diameter: {grid: [0.0, 1.0], values: [4.0, 4.0]}
    structure:
      layers:
        - name: wall
          material: steel
          thickness: {grid: [0.0, 1.0], values: [0.05, 0.05]}
materials:
  - {name: steel, rho: 7850, E: 210.0e+9, G: 80.8e+9, Xy: 355.0e+6}
control: {min_rotor_speed: 12.0, rated_rotor_speed: 18.0}
