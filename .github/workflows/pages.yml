# Publishes the website, the slides and the PDF, in English and in Chinese.
# Choose "GitHub Actions" under Settings → Pages,
# then start it from the Actions tab. It has been checked against its schema, and never run.
name: Pages

on:
  workflow_dispatch:
    inputs:
      solutions:
        description: Publish the solutions to the exercises
        type: boolean
        default: true

permissions:
  contents: read

concurrency: pages

jobs:
  build:
    runs-on: ubuntu-latest
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
      - uses: actions/cache@v4
        with:
          path: build/frames
          key: frames-${{ github.sha }}
          restore-keys: frames-
      - run: python run.py book --pdf --language zh ${{ !inputs.solutions && '--no-solutions' || '' }}
      - uses: actions/upload-pages-artifact@v4
        with:
          path: build/book

  deploy:
    needs: build
    runs-on: ubuntu-latest
    permissions:
      pages: write
      id-token: write
    environment:
      name: github-pages
      url: ${{ steps.deployment.outputs.page_url }}
    steps:
      - id: deployment
        uses: actions/deploy-pages@v4
