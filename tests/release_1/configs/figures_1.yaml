figures: {atlas_cells: 1000}
