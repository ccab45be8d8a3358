// The two things that need a script: following a close's steps, and sending files.

const steps = document.querySelector("#steps");

async function followSteps() {
  try {
    const progress = await (await fetch("/close/progress")).json();
    if (progress.ended) return location.replace("/close/steps");
    for (const step of progress.steps.slice(steps.children.length)) addLine(steps, step);
    setTimeout(followSteps, 400);
  } catch {
    addLine(steps, "The server has stopped. Start it again, and see History for how the run ended.");
  }
}

function addLine(list, text) {
  list.appendChild(document.createElement("li")).textContent = text;
}

async function sendFiles(event) {
  event.preventDefault();
  const form = event.target.elements;
  const results = document.querySelector("#sent");
  results.replaceChildren();
  let allAdded = true;
  for (const file of form.files.files) {
    const name = [form.folder.value.trim(), file.name].filter(Boolean).join("/");
    try {
      const answer = await fetch("/files?" + new URLSearchParams({ name }), {
        method: "PUT",
        headers: { "X-Form-Key": form.form_key.value },
        body: file,
      });
      allAdded &&= answer.ok;
      addLine(results, await answer.text());
    } catch {
      allAdded = false;
      addLine(results, `${name} could not be sent.`);
    }
  }
  if (allAdded) location.reload();
}

if (steps) followSteps();
document.querySelector("#upload")?.addEventListener("submit", sendFiles);
