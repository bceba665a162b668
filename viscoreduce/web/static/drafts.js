// Keeps a form as it is typed. Each change goes to the browser's own storage at once, and stays
// there until the server has it on disk, so it outlasts a closed tab and a stopped server.

const PAUSE = 300, RETRY = 2000; // ms
const token = document.body.dataset.token;
const outbox = `viscoreduce ${token.slice(0, 12)} `; // another lab may be served here tomorrow
const form = document.querySelector("form[data-draft]");
const here = () => location.pathname + location.search;

function stored(work) {
  try {
    return work(localStorage);
  } catch {
    return undefined; // it is full or switched off; the server's copy does not depend on it
  }
}

async function send(fields) {
  const body = new URLSearchParams(fields);
  body.set("token", token);
  const answer = await fetch("/autosave", { method: "POST", body });
  if (answer.status === 403) return { fault: "Another lab is being served at this address." };
  return answer.json();
}

// What closed or reloaded tabs did not get through to the server.
async function sendLeftovers() {
  let stale = false;
  for (const name of stored(Object.keys) ?? []) {
    const item = name.startsWith(outbox) && localStorage.getItem(name);
    if (!item) continue;
    const { page, fields } = JSON.parse(item);
    const kept = await send(fields);
    if (kept.fault) continue;
    if (localStorage.getItem(name) === item) localStorage.removeItem(name);
    if (page === here()) history.replaceState(null, "", kept.address);
    stale ||= kept.address === here() || here() === "/";
  }
  if (stale) location.reload();
}

function keepAsTyped() {
  const status = form.querySelector(".keeping");
  const own = (name) => form.querySelector(`[name="${name}"]`);
  for (const name of ["tab", "step"]) {
    form.append(Object.assign(document.createElement("input"), { type: "hidden", name }));
  }
  const tab = (own("tab").value = crypto.randomUUID());
  let step = 0, keptStep = 0, timer, queue = Promise.resolve(), leaving = false;

  const fields = () => [...new FormData(form)].filter(([name]) => name !== "token");
  const note = () => stored((s) => s.setItem(outbox + tab, JSON.stringify({ page: here(), fields: fields() })));

  function say(text, bad = false) {
    status.textContent = text;
    status.classList.toggle("bad", bad);
  }

  function moveTo(kept) {
    const old = own("key").value;
    for (const link of document.querySelectorAll(`main a[href*="${old}"]`)) {
      link.setAttribute("href", link.getAttribute("href").replace(old, kept.key));
    }
    for (const key of document.querySelectorAll('input[name="key"]')) key.value = kept.key;
    own("revision").value = kept.revision;
    history.replaceState(null, "", kept.address);
  }

  // Whether all is on disk, with nothing new to tell.
  async function write() {
    if (keptStep === step) return true;
    const sent = step;
    const kept = await send(fields()).catch(() => ({ fault: "The workbench is not running. Start it again." }));
    if (kept.fault) {
      say(`${kept.fault} This browser keeps your typing until then.`, true);
      timer = setTimeout(flush, RETRY);
      return false;
    }
    keptStep = sent;
    moveTo(kept);
    if (keptStep === step) stored((s) => s.removeItem(outbox + tab));
    else note();
    say("Draft kept");
    if (!kept.conflict) return true;
    const warning = Object.assign(document.createElement("p"), { className: "callout bad conflict", role: "alert" });
    warning.textContent = kept.conflict;
    form.prepend(warning);
    return false;
  }

  function flush() {
    clearTimeout(timer);
    return (queue = queue.then(write));
  }

  function changed() {
    own("step").value = ++step;
    note();
  }

  form.addEventListener("input", () => {
    changed();
    if (!status.classList.contains("bad")) say("Keeping the draft…");
    clearTimeout(timer);
    timer = setTimeout(flush, PAUSE);
  });

  // The page is left only when the server has the form, so a stopped server costs nothing.
  form.addEventListener("submit", async (event) => {
    if (leaving === "now") return void (leaving = true);
    event.preventDefault();
    if (leaving) return; // a second click
    leaving = true;
    changed();
    if (!(await flush())) return void (leaving = false);
    setTimeout(() => {
      leaving = "now";
      form.requestSubmit(event.submitter);
      say("Working…");
    });
  });

  document.addEventListener("click", async (event) => {
    const link = event.target.closest("a[href]");
    if (!link || keptStep === step) return;
    event.preventDefault();
    if (await flush()) location.assign(link.getAttribute("href"));
  });

  document.addEventListener("submit", (event) => {
    if (event.defaultPrevented || !event.target.dataset.confirm) return;
    keptStep = step;
    stored((s) => s.removeItem(outbox + tab));
  });
  document.addEventListener("visibilitychange", flush);
  addEventListener("pagehide", () => {
    if (keptStep !== step) navigator.sendBeacon("/autosave", new URLSearchParams(new FormData(form)));
  });
  addEventListener("pageshow", (event) => event.persisted && location.reload());
  if (form.dataset.home) history.replaceState(null, "", form.dataset.home + location.hash);
}

for (const risky of document.querySelectorAll("form[data-confirm]")) {
  risky.addEventListener("submit", (event) => confirm(risky.dataset.confirm) || event.preventDefault());
}
if (form) keepAsTyped();
sendLeftovers().catch(() => {}); // they stay for the next page
