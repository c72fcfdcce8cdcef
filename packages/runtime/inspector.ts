// The search box of the inspector page.
const search = document.querySelector<HTMLInputElement>('#search');

search?.addEventListener('input', () => {
  const words = search.value.toLowerCase().split(/\s+/);
  for (const row of document.querySelectorAll<HTMLTableRowElement>('#packages tbody tr')) {
    const text = [...row.cells].map(cell => cell.textContent.toLowerCase()).join(' ');
    row.hidden = !words.every(word => text.includes(word));
  }
});
