/* The question that comes before a review is sealed: what is unchecked, and who signs. */
(window.fractalbeat ??= {}).signing = (() => {
  "use strict";
  const h = (...parts) => fractalbeat.element(...parts);
  const SIGNS = { critical: "!! ", urgent: "! " };

  /** Without accounts the signer's name is asked for once, and this browser keeps it. */
  const name = () => localStorage.getItem("signer") ?? "";

  function whatIsLeft({ unchecked, n_unchecked }) {
    if (!n_unchecked) return [h("p", {}, "No urgent finding and no episode is left unchecked.")];
    const lines = unchecked.map(({ name: kind, count, severity }) =>
      h("li", {}, `${SIGNS[severity] ?? ""}${kind}: ${count.toLocaleString("en")}`),
    );
    const lead = h("strong", {}, "Left unchecked, as the report will say:");
    return [h("div", { className: "notice notice-warning" }, lead, h("ul", {}, ...lines))];
  }

  function whoSigns(account) {
    if (account) return [h("p", {}, `You sign as ${account}.`)];
    const properties = { name: "signer", value: name(), maxLength: 64, pattern: ".*\\S.*" };
    const field = fractalbeat.field("Your name, as the report will give it", properties);
    if (!name()) return [field];
    const other = h("button", { type: "button", className: "quiet" }, "Sign as someone else");
    const known = h("p", {}, `You sign as ${name()}. `, other);
    other.onclick = () => {
      known.replaceWith(field);
      field.querySelector("input").select();
    };
    return [known];
  }

  /** `seal(signer)` resolves to an error's message, or to null. */
  function ask(state, seal) {
    if (document.querySelector("dialog[open]")) return;
    const left = state.n_unchecked;
    const effect = "Sealing stores the findings and the report as they are now.";
    const content = [...whatIsLeft(state), ...whoSigns(state.account)];
    content.push(h("p", { className: "caption" }, effect));
    const confirm = left ? `Seal with ${left.toLocaleString("en")} unchecked` : "Sign and seal";
    const kind = left ? "danger" : "primary";
    let sealing = false;
    const dialog = fractalbeat.ask(
      "Finish the review?",
      content,
      confirm,
      kind,
      async ({ signer }) => {
        if (sealing) throw new Error("It is being sealed.");
        if (signer) localStorage.setItem("signer", signer.trim());
        [sealing, accept.textContent] = [true, "Sealing…"];
        const failure = await seal(name());
        [sealing, accept.textContent] = [false, confirm];
        if (failure) throw new Error(failure);
      },
    );
    const accept = dialog.querySelector(".actions").lastChild;
    if (!left && !dialog.querySelector("input")) accept.focus();
  }

  return { name, ask };
})();
