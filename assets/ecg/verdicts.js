/* The verdicts that a finding can be given, with their buttons and keys. A kind has one key. */
(window.fractalbeat ??= {}).ecgVerdicts = (() => {
  "use strict";
  const h = (...parts) => fractalbeat.element(...parts);
  const STATUS = {
    confirmed: "✓ Confirmed",
    rejected: "✗ Rejected",
    edited: "✎ Edited",
    added: "✎ Added",
  };

  function button(label, key, onclick) {
    const properties = { type: "button", className: "button small", onclick };
    return h("button", { ...properties, ariaKeyShortcuts: key }, label, " ", h("kbd", {}, key));
  }

  /** Each as the verdict, its label and its key. */
  const choices = ({ kinds }, kind) => [
    ["confirm", "Confirm", "c"],
    ["reject", "Reject", "x"],
    ...kinds[kind].alternatives
      .map((other) => [other, kinds[other].name, kinds[other].shortcut])
      .sort((a, b) => a[2] - b[2]),
  ];

  const buttonsFor = (setup, kind, judge) =>
    choices(setup, kind).map(([verdict, label, key]) => button(label, key, () => judge(verdict)));

  /** What a key press does to findings of this kind, if it is a verdict's key. */
  function verdictFor(setup, kind, { key, repeat }, judge) {
    // A key that is held down must not judge findings that nobody has seen.
    if (repeat || !/^[cx1-9]$/.test(key)) return null;
    const refuse = (words) => () => fractalbeat.review.say(words, true);
    if (!kind) return refuse("No finding is in view. Choose one first.");
    const [verdict] = choices(setup, kind).find((choice) => choice[2] === key) ?? [];
    if (verdict) return () => judge(verdict);
    const { name } = Object.values(setup.kinds).find(({ shortcut }) => shortcut === key);
    return refuse(`Key ${key} is for ${name}, which this finding cannot become. Use Mark instead.`);
  }

  /** For the list of keys, such as "1 VF, 2 Ventricular run". */
  function keysInWords({ kinds }) {
    const named = (key) => Object.values(kinds).find(({ shortcut }) => shortcut === key).name;
    return [..."123456789"].map((key) => `${key} ${named(key)}`).join(", ");
  }

  return { STATUS, button, buttonsFor, verdictFor, keysInWords };
})();
