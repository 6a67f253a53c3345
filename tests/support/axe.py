"""axe-core's verdict on a page as it stands."""

from axe_playwright_python.base import AXE_SCRIPT

_RUN = """async (rules) => {
  const runOnly = rules.length ? { type: "rule", values: rules } : undefined;
  const found = await axe.run({ runOnly, resultTypes: ["violations"], preload: false });
  return found.violations.flatMap((rule) => rule.nodes
    .filter((node) => ["serious", "critical"].includes(node.impact))
    .map((node) => `${rule.id} at ${node.target}: ${node.failureSummary}`));
}"""


def serious_faults(page, *rules) -> list:
    """A line for each serious or critical fault, by the named rules or else by all."""
    if not page.evaluate("'axe' in window"):
        page.evaluate(AXE_SCRIPT)
    return page.evaluate(_RUN, list(rules))
