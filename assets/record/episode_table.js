/* The sortable table of episodes on the Rhythm tab. */
(window.fractalbeat ??= {}).episodeTable = (container, choose) => {
  "use strict";
  const { element } = fractalbeat;
  const COLUMNS = [
    { title: "Onset", shown: "onset", sorted: "start_s" },
    { title: "Length", shown: "length", sorted: "duration_s" },
    { title: "bpm", shown: "rate_bpm", sorted: "rate_bpm" },
    { title: "How sure", shown: "sure", sorted: "sure" },
    { title: "Status", shown: "state", sorted: "state" },
  ];
  let episodes = [];
  let rows = new Map();
  let current = null;
  let order = { column: COLUMNS[0], sign: 1 };

  function heading(column) {
    const button = element("button", { type: "button" }, column.title);
    button.onclick = () => {
      order = { column, sign: order.column === column ? -order.sign : column === COLUMNS[0] ? 1 : -1 };
      draw();
      container.querySelector("[aria-sort] button").focus();
    };
    const ariaSort = order.column === column ? (order.sign > 0 ? "ascending" : "descending") : null;
    return element("th", { scope: "col", ariaSort }, button);
  }

  function row(episode) {
    const cells = COLUMNS.map(({ shown }) => element("td", {}, String(episode[shown] ?? "–")));
    return element("tr", { className: episode.status, onclick: () => choose(episode) }, ...cells);
  }

  function draw() {
    const key = order.column.sorted;
    episodes.sort((a, b) => order.sign * ((a[key] > b[key]) - (a[key] < b[key])) || a.start_s - b.start_s);
    rows = new Map(episodes.map((episode) => [episode, row(episode)]));
    const head = element("thead", {}, element("tr", {}, ...COLUMNS.map(heading)));
    container.replaceChildren(element("table", {}, head, element("tbody", {}, ...rows.values())));
    container.hidden = !episodes.length;
    rows.get(current)?.setAttribute("aria-current", "true");
  }

  return {
    fill(given) {
      episodes = [...given];
      draw();
    },
    /** The episodes in the table's order. */
    ordered: () => episodes,
    select(episode) {
      if (episode === current) return;
      rows.get(current)?.removeAttribute("aria-current");
      current = episode;
      const chosen = rows.get(episode);
      if (!chosen) return;
      chosen.setAttribute("aria-current", "true");
      // scrollIntoView would move the page as well.
      const top = chosen.offsetTop - 2 * chosen.offsetHeight;
      const bottom = chosen.offsetTop + chosen.offsetHeight - container.clientHeight;
      container.scrollTop = Math.max(Math.min(container.scrollTop, top), bottom);
    },
  };
};
