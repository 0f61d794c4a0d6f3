// A page's explorers start when the reader nears one, so that the text is not kept waiting.
document.addEventListener("DOMContentLoaded", () => {
  const waiting = [...document.querySelectorAll(".epx > script[type='text/plain']")];
  const observer = new IntersectionObserver(
    (entries) => entries.some((entry) => entry.isIntersecting) && start(),
    { rootMargin: "100% 0px" },
  );

  // All start together and in order, since a shared link tells them apart by that order.
  function start() {
    observer.disconnect();
    for (const { parentElement, text } of waiting.splice(0)) {
      parentElement.append(Object.assign(document.createElement("script"), { text }));
    }
  }

  for (const script of waiting) observer.observe(script.parentElement);
  window.addEventListener("hashchange", start);
  if (location.hash || location.search) start();
});
