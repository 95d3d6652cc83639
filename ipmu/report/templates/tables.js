// Tables that sort, search and grow on request. A row leads to its place on the map.

const alphabet = new Intl.Collator("en", { numeric: true });

function makeTable(id, rows, names, { order, firstRows, describe }) {
  const section = document.getElementById(id);
  const [search, head, body, footer] = ["input", "thead", "tbody", "footer"].map((tag) => section.querySelector(tag));
  const [count, more] = footer.children;
  const labels = names.filter((name) => ["median", "client", "from", "to"].includes(name));
  const formats = new Map(names.filter((name) => !labels.includes(name)).map((name) => [name, formatFor(rows.map((row) => row[name]))]));
  let limit = firstRows, rising = false;

  function cell(row, name) {
    if (formats.has(name)) return element("td", formats.get(name)(row[name]));
    const made = Object.assign(element("td", element("bdi", row[name])), { className: "name", title: row[name] });
    if (name === "median") {
      const { existing, colour } = medianOf(row.node);
      made.prepend(Object.assign(element("i"), { className: `key ${existing ? "existing" : "median"}`, style: `--colour: ${colour}` }));
    }
    return made;
  }

  function line(row) {
    const onclick = () => String(getSelection()) || reveal(describe(row)); // selecting text is not a choice
    const onkeydown = (event) => event.key === "Enter" && reveal(describe(row));
    return Object.assign(element("tr", ...names.map((name) => cell(row, name))), { tabIndex: 0, onclick, onkeydown });
  }

  function fill() {
    const wanted = search.value.trim().toLowerCase();
    const compare = formats.has(order) ? (a, b) => a - b : alphabet.compare;
    const found = rows.filter((row) => labels.some((name) => row[name].toLowerCase().includes(wanted)));
    found.sort((a, b) => (rising ? 1 : -1) * compare(a[order], b[order]));
    body.replaceChildren(...found.slice(0, limit).map(line));
    headings.forEach((heading, k) => (heading.ariaSort = names[k] !== order ? null : rising ? "ascending" : "descending"));
    count.textContent = found.length ? `${body.rows.length.toLocaleString("en")} of ${found.length.toLocaleString("en")} ${id}` : `No ${id}`;
    more.hidden = found.length <= limit;
    footer.hidden = found.length > 0 && more.hidden;
  }

  const headings = names.map((name) => {
    const button = element("button", NAMES[name]);
    button.onclick = () => {
      [order, rising] = [name, name === order ? !rising : labels.includes(name)];
      fill();
    };
    return Object.assign(element("th", button), { scope: "col", className: labels.includes(name) ? "name" : "" });
  });
  head.append(element("tr", ...headings));
  head.hidden = !rows.length;
  search.hidden = rows.length <= firstRows;
  search.oninput = fill;
  more.onclick = () => {
    limit += Math.min(9 * limit, 2000);
    fill();
  };
  fill();
}

makeTable("medians", medians, ["median", "clients", "demand", "mean_time", "longest_time", "cost_before", "cost"], {
  order: "demand", firstRows: 25, describe: medianDetails,
});
makeTable("upgrades", upgrades, ["from", "to", "median", "load", "arc_cost", "amount", "spent", "saving"], {
  order: "saving", firstRows: 20, describe: arcDetails,
});
makeTable("clients", clients, ["client", "median", "demand", "time", "cost_before", "cost"], {
  order: "cost", firstRows: 10, describe: (row) => nodeDetails(row.node),
});
