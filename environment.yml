# The ranges of pyproject.toml. requirements.lock records the exact versions that gave the stored results.
name: dcw
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python>=3.11
  - pip
  - beautifulsoup4>=4.12
  - click>=8.2
  - ipykernel>=6.17.1
  - ipython>=7.34
  - ipywidgets>=7.7.1
  - jupyter_client>=7.4.4
  - jupyterlab>=4.4
  - matplotlib-base>=3.10
  - mpmath>=1.3
  - nbclient>=0.10
  - nbconvert>=7.16.5
  - nbformat>=5.10
  - numpy>=2.1.3
  - openpyxl>=3.1,<3.2
  - pandas>=2.2.3
  - papermill>=2.6
  - psutil>=5.9
  - scipy>=1.15
  - sympy>=1.14
  - tabulate>=0.9
  - tqdm>=4.66
  - xlsxwriter>=3.2
  - mypy
  - nbval>=0.11,<0.12
  - pytest>=9,<9.3
  - pytest-xdist
  - ruff
  - pip:
      # Before 0.12 it reads an error cell as a blank, and conda-forge may lack that version.
      - python-calamine>=0.12
      - --editable .
