foreach folder : run_command(find_folders, meson.current_source_dir(), check: true).stdout().split()
  subdir(folder)
endforeach
