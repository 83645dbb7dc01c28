name: napari-mps
display_name: Multiple-point geostatistics
categories: ["Image Processing", "Simulation", "IO"]
contributions:
  commands:
    - id: napari-mps.quilting
      title: Quilting
      python_name: napari_mps.plugin.widgets.quilting:QuiltingWidget
    - id: napari-mps.paint
      title: Paint
      python_name: napari_mps.plugin.widgets.paint:PaintWidget
    - id: napari-mps.warp
      title: Warp
      python_name: napari_mps.plugin.widgets.warp:WarpWidget
    - id: napari-mps.filtersim
      title: FILTERSIM
      python_name: napari_mps.plugin.widgets.filtersim:FiltersimWidget
    - id: napari-mps.sampling
      title: Direct sampling
      python_name: napari_mps.plugin.widgets.sampling:SamplingWidget
    - id: napari-mps.sections
      title: From sections
      python_name: napari_mps.plugin.widgets.sections:SectionsWidget
    - id: napari-mps.objects
      title: Objects
      python_name: napari_mps.plugin.widgets.objects:ObjectsWidget
    - id: napari-mps.vecsim
      title: VECSIM
      python_name: napari_mps.plugin.widgets.vecsim:VecsimWidget
    - id: napari-mps.skesim
      title: SKE-SIM
      python_name: napari_mps.plugin.widgets.skesim:SkesimWidget
    - id: napari-mps.horizons
      title: Horizons
      python_name: napari_mps.plugin.widgets.horizons:HorizonsWidget
    - id: napari-mps.compare
      title: Compare
      python_name: napari_mps.plugin.widgets.compare:CompareWidget
    - id: napari-mps.flow_model
      title: Flow model
      python_name: napari_mps.plugin.widgets.flow_model:FlowModelWidget
    - id: napari-mps.view
      title: View
      python_name: napari_mps.plugin.widgets.view:ViewWidget
    - id: napari-mps.report
      title: Report
      python_name: napari_mps.plugin.widgets.report:ReportWidget
    - id: napari-mps.files
      title: Import and export
      python_name: napari_mps.plugin.widgets.import_export:FilesWidget
    - id: napari-mps.new_study
      title: New study
      python_name: napari_mps.plugin.study.commands:start_new
    - id: napari-mps.open_study
      title: Open study...
      python_name: napari_mps.plugin.study.commands:choose_and_open
    - id: napari-mps.save_study
      title: Save study
      python_name: napari_mps.plugin.study.commands:save
    - id: napari-mps.save_study_as
      title: Save study as...
      python_name: napari_mps.plugin.study.commands:save_as
    - id: napari-mps.write_study
      title: Write study
      python_name: napari_mps.plugin.contributions:write_study
    - id: napari-mps.read
      title: Read a study, a recipe, a grid or wells
      python_name: napari_mps.plugin.contributions:open_any
    - id: napari-mps.write_image
      title: Write grid
      python_name: napari_mps.plugin.contributions:write_image
    - id: napari-mps.write_labels
      title: Write facies
      python_name: napari_mps.plugin.contributions:write_labels
    - id: napari-mps.write_wells
      title: Write wells
      python_name: napari_mps.plugin.contributions:write_wells
    - id: napari-mps.write_skeleton
      title: Write skeleton
      python_name: napari_mps.plugin.contributions:write_skeleton
    - id: napari-mps.sample_channels
      title: "Sample: Channels"
      python_name: napari_mps.plugin.contributions:channels
    - id: napari-mps.sample_three_facies
      title: "Sample: Three facies"
      python_name: napari_mps.plugin.contributions:three_facies
    - id: napari-mps.sample_cross_bedding
      title: "Sample: Cross-bedding (continuous)"
      python_name: napari_mps.plugin.contributions:cross_bedding
    - id: napari-mps.sample_fan
      title: "Sample: Branching fan"
      python_name: napari_mps.plugin.contributions:fan
    - id: napari-mps.sample_delta
      title: "Sample: Wide, sinuous delta"
      python_name: napari_mps.plugin.contributions:delta
    - id: napari-mps.sample_channels_3d
      title: "Sample: Channels (3D)"
      python_name: napari_mps.plugin.contributions:channels_3d
    - id: napari-mps.sample_wells
      title: "Sample: Wells for the channels"
      python_name: napari_mps.plugin.contributions:wells
    - id: napari-mps.sample_boreholes
      title: "Sample: Boreholes for the 3D channels"
      python_name: napari_mps.plugin.contributions:boreholes
  widgets:
    - command: napari-mps.objects
      display_name: Objects
    - command: napari-mps.paint
      display_name: Paint
    - command: napari-mps.warp
      display_name: Warp
    - command: napari-mps.horizons
      display_name: Horizons
    - command: napari-mps.quilting
      display_name: Quilting
    - command: napari-mps.filtersim
      display_name: FILTERSIM
    - command: napari-mps.sampling
      display_name: Direct sampling
    - command: napari-mps.sections
      display_name: From sections
    - command: napari-mps.vecsim
      display_name: VECSIM
    - command: napari-mps.skesim
      display_name: SKE-SIM
    - command: napari-mps.compare
      display_name: Compare
    - command: napari-mps.flow_model
      display_name: Flow model
    - command: napari-mps.view
      display_name: View
    - command: napari-mps.report
      display_name: Report
    - command: napari-mps.files
      display_name: Import and export
  menus:
    napari/file/io_utilities:
      - command: napari-mps.new_study
        group: study@1
      - command: napari-mps.open_study
        group: study@2
      - command: napari-mps.save_study
        group: study@3
      - command: napari-mps.save_study_as
        group: study@4
    napari/layers/annotate:
      - command: napari-mps.paint
    napari/layers/transform:
      - command: napari-mps.warp
    napari/layers/measure:
      - command: napari-mps.compare
    napari/layers/layer_type:
      - command: napari-mps.files
  readers:
    - command: napari-mps.read
      accepts_directories: true
      filename_patterns:
        ["*.gslib", "*.sgems", "*.dat", "*.out", "*.txt", "*.asc", "*.csv", "*.tsv", "*.tif", "*.tiff",
         "*.zarr", "*.eas", "*.geoeas", "*.grd", "*.vtk", "*.vti", "*.grdecl", "*.nc", "*.xyz", "*.xlsx",
         "*.las", "*.zmap", "*.data", "*.gri", "*.irap", "*.fgr", "*.irapasc", "*.irapbin", "*.w",
         "*.rmswell", "*.dev", "*.ags", "*.egrid", "*.init", "*.roff", "*.nam", "*.xlsm", "*.nc4",
         "*.cdf", "*.zmp", "*.inc", "*.prn", "*.roffasc", "*.png", "*.mps", "*.toml"]
  writers:
    - command: napari-mps.write_image
      display_name: Grid
      layer_types: [image]
      filename_extensions: [.tif, .gslib, .sgems, .vti, .vts, .vtu, .grdecl, .npy, .nc, .asc, .xyz]
    - command: napari-mps.write_labels
      display_name: Facies
      layer_types: [labels]
      filename_extensions: [.tif, .gslib, .sgems, .vti, .vts, .vtu, .grdecl, .npy, .nc, .asc, .xyz]
    - command: napari-mps.write_wells
      display_name: Wells
      layer_types: [points]
      filename_extensions: [.csv, .gslib]
    - command: napari-mps.write_skeleton
      display_name: Skeleton
      layer_types: [shapes]
      filename_extensions: [.csv]
    - command: napari-mps.write_study
      display_name: Study, with all layers, forms and the view
      layer_types: ["image*", "labels*", "points*", "shapes*", "vectors*", "surface*", "tracks*"]
      filename_extensions: [.mps]
  sample_data:
    - key: channels
      display_name: Channels
      command: napari-mps.sample_channels
    - key: three_facies
      display_name: Three facies
      command: napari-mps.sample_three_facies
    - key: cross_bedding
      display_name: Cross-bedding (continuous)
      command: napari-mps.sample_cross_bedding
    - key: fan
      display_name: Branching fan
      command: napari-mps.sample_fan
    - key: delta
      display_name: Wide, sinuous delta
      command: napari-mps.sample_delta
    - key: channels_3d
      display_name: Channels (3D)
      command: napari-mps.sample_channels_3d
    - key: wells
      display_name: Wells for the channels
      command: napari-mps.sample_wells
    - key: boreholes
      display_name: Boreholes for the 3D channels
      command: napari-mps.sample_boreholes
