# From the project's folder: conda env create -f environment.yml
name: mclearn
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python=3.12 # Binder reads no other form
  - beautifulsoup4>=4.12
  - ipywidgets>=8.1
  - jupyterlab>=4.2
  - jupyterlab-slideshow>=0.3.4
  - markdown-it-py>=3
  - matplotlib>=3.9
  - mdit-py-plugins>=0.4
  - myst-nb>=1.3
  - nbval>=0.11
  - numba>=0.61
  - numpy>=2.0
  - pytest>=8.2
  - pytest-xdist>=3.5
  - psutil>=5.9
  - scipy>=1.15
  - sphinx-book-theme>=1.1
  - threadpoolctl>=3.5
  - tqdm>=4.66
  - pip
  - pip:
      - sphinx-mathjax-offline==0.0.2
      - -e .
