title: Stability of Epidemic Models
author: The authors
copyright: "2026"
logo: _static/logo.svg
only_build_toc_files: true
exclude_patterns: [".*", build, dist, node_modules, "*.egg-info", "*.md", notebooks]

repository:
  url: ""  # https://github.com/OWNER/NAME; when empty, the git remote is used
  branch: main

launch_buttons:
  binderhub_url: https://mybinder.org
  notebook_interface: jupyterlab

execute:
  execute_notebooks: "off"  # tools/notebook_sources.py runs them, through a cache
  stderr_output: error

html:
  favicon: _static/logo.svg
  extra_footer: Text and figures under CC BY 4.0; code under the MIT licence.

latex:
  use_jupyterbook_latex: false
  latex_engine: xelatex
  latex_documents:
    targetname: book.tex

sphinx:
  recursive_update: true
  extra_extensions:
    - sphinx_proof
    - sphinx_exercise
    - sphinx.ext.autodoc
    - sphinx.ext.napoleon
    - sphinx.ext.viewcode
  local_extensions:
    tools.book_setup: .
    tools.notebook_sources: .
    tools.maths: .
    tools.page_layout: .
    tools.front_page: .
    tools.search: .
    tools.portable: .
    tools.print_layout: .
  config:
    # Where the portable notebooks are public, for the Colab button:
    notebooks_url: ""  # https://github.com/OWNER/NAME/tree/BRANCH
    language: en
    myst_heading_anchors: 3
    html_math_renderer: katex
    templates_path: [_templates]
    numfig_format: {figure: Figure %s}
    html_theme_options:
      navbar_persistent: []
      back_to_top_button: false  # it covers the sliders on a phone
      use_fullscreen_button: false
      logo: {text: Stability of Epidemic Models, alt_text: ""}
      pygments_light_style: github-light-high-contrast
      pygments_dark_style: github-dark-high-contrast
    autodoc_typehints: none
    autodoc_member_order: bysource
    napoleon_use_param: false
    napoleon_use_rtype: false
    napoleon_custom_sections: [[Attributes, params_style]]
    default_role: code
    toc_object_entries: false
    nitpick_ignore_regex:
      - ["py:(class|exc|obj)", ".*"]  # types from other packages, in docstrings
    latex_elements:
      papersize: a4paper
      preamble: |
        \providecommand{\lt}{<}
        % Sphinx's own boxes can spill over the foot of a page.
        \usepackage[breakable]{tcolorbox}
        \renewenvironment{sphinxadmonition}[2]
          {\begin{tcolorbox}[breakable, parbox=false, sharp corners, boxrule=0pt,
             leftrule=2pt, colback=black!3, colframe=TitleColor]%
           {\bfseries\sffamily #2\par}\nopagebreak}
          {\end{tcolorbox}}
        \newcommand{\checkline}[1]{{\small\color{black!70}$\checkmark$ #1}}
        \newcommand{\proofend}{\unskip\nobreak\hfill\penalty50\null\nobreak\hfill$\square$}
        \usepackage[font=small, labelfont=bf, labelsep=period, margin=8mm]{caption}
        \widowpenalty=10000 \clubpenalty=10000
        % Narrow columns are not justified, and tables have no numbers to continue.
        \newcolumntype{T}{L}
        \AtBeginEnvironment{longtable}{\def\sphinxAtStartPar{\raggedright\arraybackslash\hskip0pt}}
        \renewcommand{\sphinxtablecontinued}[1]{}
        \addto\captionsenglish{\renewcommand{\contentsname}{Contents}}
      figure_align: H  # the text says "the figure below"
      extraclassoptions: openany
      fvset: \fvset{fontsize=\footnotesize}
      sphinxsetup: hmargin=22mm, vmargin=25mm, verbatimforcewraps
      printindex: ""
    latex_domain_indices: false
    latex_use_xindy: false
    nb_merge_streams: true
    nb_render_markdown_format: myst
    nb_ipywidgets_js: {}  # the site shows an explorer's own HTML, which needs no kernel
