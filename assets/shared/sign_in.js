/* When a sign-in expires, Dash would drop its callbacks without a word. Loading the page again
   leads to the sign-in form, and from there back to the same place. */
(() => {
  "use strict";
  const send = window.fetch;
  window.fetch = async (...request) => {
    const response = await send(...request);
    if (response.status === 401) location.reload();
    return response;
  };
})();
