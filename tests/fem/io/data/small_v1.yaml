# An invented turbine, in the layout of windIO 1.
name: Små test turbine
assembly: {number_of_blades: 3, hub_height: 52.0}
components:
  tower:
    outer_shape_bem:
      reference_axis: &axis
        x: {grid: [0.0, 1.0], values: [0.0, 0.0]}
        z: {grid: [0.0, 0.5, 0.500025, 1.0], values: [10.0, 30.0, 30.001, 50.0]}
      outer_diameter: {grid: [0.0, 1.0], values: [4.0, 3.0]}
    internal_structure_2d_fem:
      outfitting_factor: 1.1
      reference_axis: *axis
      layers:
        - name: wall
          material: steel
          thickness: {grid: [0.0, 0.5, 0.500025, 1.0], values: [0.03, 0.03, 0.02, 0.02]}
  monopile:
    transition_piece_mass: 20e3
    outer_shape_bem:
      reference_axis:
        z: {grid: [0.0, 1.0], values: [-35.0, 10.0]}
      outer_diameter: {grid: [0.0, 1.0], values: [4.0, 4.0]}
    internal_structure_2d_fem:
      layers:
        - name: wall
          material: steel
          thickness: {grid: [0.0, 1.0], values: [0.05, 0.05]}
materials:
  - {name: glass, rho: 1900, E: [4.0e+10, 1.0e+10, 1.0e+10]}
  - {name: steel, rho: 7850, E: 210e9, G: 80.8e9, nu: 0.3, Xy: 355e6}
control:
  torque: {VS_minspd: 1.2566370614359172, VS_maxspd: 1.8849555921538759}
environment: {water_depth: 15.0}
