# The versions of requirements.lock for Python 3.11. This route has not been run.
name: dcw
channels:
  - conda-forge
dependencies:
  - python=3.11
  - pip
  - charset-normalizer=3.5.3
  - click=8.5.1
  - ipykernel=7.4.0
  - ipywidgets=8.1.9
  - jupyterlab=4.7.0
  - matplotlib=3.11.2
  - mypy=2.5.0
  - nbconvert=7.18.0
  - nbformat=5.11.1
  - nbval=0.11.0
  - numpy=2.4.6
  - openpyxl=3.1.5
  - pandas=3.1.2
  - papermill=2.7.0
  - pytest=9.2.0
  - pytest-xdist=3.9.0
  - ruff=0.17.8
  - scipy=1.17.1
  - sympy=1.14.0
  - tabulate=0.10.0
  - tqdm=4.70.2
  - xlsxwriter=3.3.6
  - pip:
      - --editable .
