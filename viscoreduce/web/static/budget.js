// The budget's page: the total and the chart follow the typing, and Monte Carlo shows its progress.

const form = document.getElementById("what-if");
const PAUSE = 300; // ms
let timer, newest = 0;

// Asks for the page again, and takes over the parts of it that are marked as live.
async function refresh(submitter) {
  const query = new URLSearchParams(new FormData(form, submitter)), own = ++newest;
  const answer = await fetch(`${location.pathname}?${query}`).catch(() => null);
  const page = answer && new DOMParser().parseFromString(await answer.text(), "text/html");
  if (own !== newest) return;
  if (!answer?.ok) return location.assign(`?${query}`); // the browser then shows what is wrong
  for (const part of document.querySelectorAll("[data-live]")) {
    const fresh = page.getElementById(part.id);
    part.className = fresh.className;
    part.replaceChildren(...fresh.childNodes);
  }
  if (document.activeElement.name === "target" || submitter?.id === "update") {
    document.getElementById("advice").scrollIntoView({ block: "nearest" });
  }
  history.replaceState(null, "", `?${query}`);
  watch(submitter, own);
}

async function watch(submitter, own) {
  const bar = document.querySelector("progress");
  while (bar && own === newest) {
    await new Promise((resolve) => setTimeout(resolve, PAUSE));
    const { fraction, finished } = await (await fetch(bar.dataset.address)).json();
    bar.value = fraction;
    if (finished && own === newest) return refresh(submitter);
  }
}

if (form) {
  form.addEventListener("input", (event) => {
    if (event.target.name === "trials") return;
    document.getElementById("total").classList.add("stale");
    clearTimeout(timer);
    timer = setTimeout(refresh, PAUSE);
  });
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    clearTimeout(timer);
    refresh(event.submitter);
  });
  watch(document.getElementById("run"), newest);
}
